"""A player, who knows its own hub and hears one announcement in each round.

With x' its last purchase, X' the announced total and N the number of buyers, it minimises its
other costs plus

    load signal    slope * x * (X' - x' + x)  +  (N - 1) * slope / 2 * (x - x')^2
    price signal   slope * x * X'             +  N * slope / 2 * (x - x')^2

The last term is what keeps all from answering the same announcement at once and overshooting:
together the players minimise an upper bound on the joint objective.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.models.solver.interior import ACCURACY, Quadratic
from hubtariff.models.solver.problem import Problem
from hubtariff.models.studies.game.decomposition import Share, priced

Signal = Literal["load", "price"]
Solver = Callable[[Problem, Array | None], Quadratic]


class Player:
    """It keeps one solver, and changes only the costs of its purchases from round to round."""

    def __init__(
        self, share: Share, signal: Signal, weights: Array, buyers: Array, solver: Solver
    ) -> None:
        self._share, self._weights, self._solver = share, weights, solver
        self._own = len(share.columns)
        self._sees_load = signal == "load"
        self._proximal = weights * (np.maximum(buyers, 1) - self._sees_load)
        squares = self._proximal / 2 + weights * self._sees_load
        self._model = solver(priced(share.problem, 0 * weights, squares), None)
        self.choice = np.zeros(len(share.problem.cost))
        self._before = self.purchase

    @property
    def purchase(self) -> Array:
        return self.choice[self._own :]

    def answer(self, announced: Array, momentum: float) -> Array:
        """Its new purchase, given the totals (load signal) or the rise in the prices.

        The announcement looks ahead by `momentum` times the last change, and so does the player.
        """
        last = self.purchase + momentum * (self.purchase - self._before)
        rise = self._weights * (announced - last) if self._sees_load else announced
        self._before = self.purchase
        own = self._share.problem.cost[: self._own]
        self.choice = self._model.solve(np.r_[own, rise - self._proximal * last])
        return self.purchase

    def negligible(self, totals: Array, tolerance: float) -> float:
        """That share of all the money that it pays or earns, or else the solver's own error."""
        problem, own = self._share.problem, self.choice[: self._own]
        assert problem.squares is not None
        terms = own * (problem.cost[: self._own] + problem.squares[: self._own] * own)
        turnover = np.abs(terms) @ self._share.is_money + self._weights * totals @ self.purchase
        return float(max(tolerance * turnover, 1000 * ACCURACY * (1 + np.abs(terms).sum())))

    def gain(self, totals: Array, *, anticipating: bool) -> float:
        """The most that it could save alone, knowing that it moves the prices or taking them."""
        weights = self._weights
        if anticipating:
            problem = priced(self._share.problem, weights * (totals - self.purchase), weights)
        else:
            # At a price a hair below 0, a hub with a dump could gain without limit.
            problem = priced(self._share.problem, weights * totals, 0 * weights)
            most = np.full(len(totals), 10 * totals.max(initial=1))
            problem = replace(problem, upper=np.r_[problem.upper[: self._own], most])
        assert problem.squares is not None
        best = self._solver(problem, self.choice).solve()
        saving = problem.cost @ (self.choice - best) + problem.squares @ (self.choice**2 - best**2)
        return max(float(saving), 0.0)
