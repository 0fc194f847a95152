"""Each outcome as one convex QP. With X the total purchase and x each player's, it minimises

load     all other costs + slope / 2 * (X^2 + sum of x^2)     the Nash equilibrium
price    all other costs + slope / 2 * X^2                    the price-taking equilibrium
social   all other costs + slope * X^2                        the sum of the bills
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy import sparse

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import SolverError
from hubtariff.models.solver.highs import UnboundedError
from hubtariff.models.solver.interior import InfeasibleError
from hubtariff.models.solver.problem import Problem
from hubtariff.models.studies.game.decomposition import Decomposition, Share, priced, with_sums

Outcome = Literal["load", "price", "social"]

SQUARES: dict[Outcome, tuple[float, float]] = {
    "load": (0.5, 0.5),
    "price": (0.5, 0),
    "social": (1, 0),
}
"""The factors of slope * X^2 and of slope * x^2."""


def solve_jointly(game: Decomposition, shares: Sequence[Share], outcome: Outcome) -> list[Array]:
    """Each player's columns."""
    weights, (of_total, of_own) = game.weights, SQUARES[outcome]
    parts = [priced(share.problem, 0 * weights, of_own * weights) for share in shares]

    def joined(field: str) -> Array:
        return np.concatenate([getattr(part, field) for part in parts])

    side_by_side = Problem(
        joined("cost"),
        joined("lower"),
        joined("upper"),
        sparse.block_diag([part.matrix for part in parts], format="csc"),
        joined("row_lower"),
        joined("row_upper"),
        squares=joined("squares"),
    )
    slots = len(weights)
    purchases = [sparse.eye_array(slots, len(x.cost), k=len(x.cost) - slots) for x in parts]
    problem = with_sums(side_by_side, sparse.hstack(purchases, format="csc"))
    solver = game.solver(priced(problem, 0 * weights, of_total * weights))
    try:
        solver.solve()
        values = solver.solve()  # from the first answer, which refines it
    except (InfeasibleError, UnboundedError, SolverError) as error:
        game.explain(error)
    return np.split(values, np.cumsum([len(part.cost) for part in parts]))[:-1]


def totals_of(shares: Sequence[Share], choices: Sequence[Array]) -> Array:
    purchases = [x[len(share.columns) :] for share, x in zip(shares, choices, strict=True)]
    return np.asarray(np.sum(purchases, axis=0))


def objective(
    game: Decomposition, shares: Sequence[Share], choices: Sequence[Array], outcome: Outcome
) -> float:
    """The joint QP's, but for its constant."""
    others, purchases = 0.0, []
    for share, choice in zip(shares, choices, strict=True):
        assert share.problem.squares is not None
        others += float(share.problem.cost @ choice + share.problem.squares @ choice**2)
        purchases.append(choice[len(share.columns) :])
    return float(others + sloped_cost(game.weights, np.array(purchases), outcome))


def sloped_cost(weights: Array, purchases: Array, outcome: Outcome) -> float:
    """The slopes' part of an objective, from the purchases on (player, slot)."""
    of_total, of_own = SQUARES[outcome]
    squares = of_total * purchases.sum(axis=0) ** 2 + of_own * (purchases**2).sum(axis=0)
    return float(weights @ squares)
