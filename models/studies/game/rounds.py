"""The distributed iteration. The coordinator hears only purchases, and announces only their sum
or the prices that follow from it. The joint QP is no part of that: it is the check.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.models.solver.interior import ACCURACY
from hubtariff.models.studies.game.decomposition import Decomposition, Share
from hubtariff.models.studies.game.joint import objective, solve_jointly, totals_of
from hubtariff.models.studies.game.player import Player, Signal
from hubtariff.models.studies.iteration import after

_LEAST_KW = 1e-3
_QP_ERROR = 1e-3


class Coordinator:
    """Nobody has bought anything before the first round."""

    def __init__(self, game: Decomposition, shares: Sequence[Share], signal: Signal) -> None:
        self._weights, self._signal = game.weights, signal
        buyers = np.sum([share.buys for share in shares], axis=0)
        self.players = [Player(x, signal, game.weights, buyers, game.solver) for x in shares]

    def rounds(self) -> Iterator[Array]:
        """The totals after each round.

        Nesterov's momentum halves the rounds. It starts again whenever it has overshot, which the
        totals show (O'Donoghue and Candes's test).
        """
        totals = before = np.zeros(len(self._weights))
        streak = 0
        while True:
            momentum = max(streak - 1, 0) / (streak + 2)
            ahead = totals + momentum * (totals - before)
            announced = ahead if self._signal == "load" else self._weights * ahead
            answers = [player.answer(announced, momentum) for player in self.players]
            before, totals = totals, np.sum(answers, axis=0)
            overshot = self._weights * (ahead - totals) @ (totals - before) > 0
            streak = 0 if overshot else streak + 1
            yield totals


@dataclass(frozen=True, eq=False)
class Play:
    """Where the rounds ended. Choices and gains are for each player."""

    choices: list[Array]
    gains: Array
    strategic_gains: Array
    history: dict[str, Array]
    failure: str | None


def play(game: Decomposition, shares: Sequence[Share]) -> Play:
    """Rounds, until the totals stand still, agree with the joint QP, and nobody can gain."""
    spec = game.network.window.scenario.game
    checked = solve_jointly(game, shares, spec.signal)
    least = objective(game, shares, checked, spec.signal)
    target = totals_of(shares, checked)
    coordinator = Coordinator(game, shares, spec.signal)
    players, before, is_nash = coordinator.players, 0 * target, spec.signal == "load"
    history: dict[str, list[float]] = {"change": [], "distance": []}
    for number, totals in enumerate(coordinator.rounds(), start=1):
        change, distance = relative(totals, before), relative(target, totals)
        history["change"].append(change)
        history["distance"].append(distance)
        before, choices, gains = totals, [player.choice for player in players], None
        # With an objective as low as the QP's, a small distance is the QP's own error.
        excess = objective(game, shares, choices, spec.signal) - least
        is_as_low = excess <= ACCURACY * max(abs(least), 1) and distance <= _QP_ERROR
        if change > spec.tolerance:
            failure = f"the totals still move by {change:.2g} of the largest"
        elif distance > spec.tolerance and not is_as_low:
            failure = f"the totals differ from the joint QP's by {distance:.2g} of the largest"
        else:
            gains = np.array([player.gain(totals, anticipating=is_nash) for player in players])
            allowed = [player.negligible(totals, spec.tolerance) for player in players]
            failure = f"a hub could still gain {gains.max():.2g}" * bool((gains > allowed).any())
        if not failure or number == spec.max_rounds:
            break
    if gains is None:
        gains = np.array([player.gain(totals, anticipating=is_nash) for player in players])
    return Play(
        choices,
        gains,
        gains if is_nash else np.array([x.gain(totals, anticipating=True) for x in players]),
        {name: np.array(values) for name, values in history.items()},
        after(number, failure) if failure else None,
    )


def relative(totals: Array, others: Array) -> float:
    """The largest difference, as a share of the largest total."""
    return float(np.abs(totals - others).max(initial=0) / totals.max(initial=_LEAST_KW))
