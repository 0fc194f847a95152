"""The value of one key at which the operator neither gains nor loses, with the hubs' response.

While the hubs' schedules stay the same the balance is linear in a price, so the secant method needs
few runs. Where a schedule or a capacity step jumps, no value may balance.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeVar

from pydantic import ValidationError

from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.results.result import Result
from hubtariff.data.schema.dotted_keys import value_at, with_value

_Solved = TypeVar("_Solved")

_MOST_RUNS = 14
_CENT = 0.005
_CLOSE = 1e-4
"""A share of the gross bill, and the default gap of a MILP."""


class _Trial(NamedTuple):
    value: float
    gain: float
    gross_bill: float

    @property
    def balances(self) -> bool:
        return abs(self.gain) <= max(_CENT, _CLOSE * self.gross_bill)


def balanced(
    inputs: Inputs, solve: Callable[[Inputs], _Solved], books: Callable[[Inputs, _Solved], Result]
) -> tuple[Inputs, _Solved]:
    """The inputs with the best value of `tariff.balance_by` and a note, and their solution."""
    key, scenario = inputs.scenario.tariff.balance_by, inputs.scenario
    if key is None:
        return inputs, solve(inputs)

    def at(value: float) -> Inputs:
        return replace(inputs, scenario=with_value(scenario, key, value))

    def is_allowed(value: float) -> bool:
        try:
            at(value)
        except ValidationError:
            return False
        return True

    trials: list[_Trial] = []
    value: float | None = value_at(scenario, key)
    while value is not None and len(trials) < _MOST_RUNS:
        summary = books(replace(at(value), feeder=None), solved := solve(at(value))).summary
        trials.append(_Trial(value, summary["dso_balance"], summary["gross_bill"]))
        if (best := min(trials, key=lambda trial: abs(trial.gain))) is trials[-1]:
            kept = solved
        value = _next_value(trials, is_allowed)
    note = f"{key} is set to {best.value:.6g}, at which the operator breaks even"
    if not best.balances:
        tried = sorted(trial.value for trial in trials)
        note = (
            f"no value of {key} was found to balance, from {tried[0]:.6g} to {tried[-1]:.6g}; the "
            f"best, {best.value:.6g}, leaves the operator {best.gain:+,.2f} {scenario.currency}"
        )
    return replace(at(best.value), notes=(*inputs.notes, note)), kept


def _next_value(trials: list[_Trial], is_allowed: Callable[[float], bool]) -> float | None:
    last = trials[-1]
    if last.balances:
        return None
    size = abs(trials[0].value) or 1.0
    if len(trials) == 1:
        wishes = [last.value + size / 4, last.value - size / 4]
    elif others := [trial for trial in trials if trial.gain * last.gain < 0]:
        other = min(others, key=lambda trial: abs(trial.value - last.value))
        span = other.value - last.value
        is_stuck = len(trials) > 3 and abs(last.gain) > abs(trials[-2].gain) / 2
        halfway = last.value + span / 2
        inside = (_secant(trials[-2], last), _secant(other, last))
        fitting = [x for x in inside if x is not None and 0 < (x - last.value) / span < 1]
        wishes = [halfway if is_stuck or not fitting else fitting[0]] * (abs(span) > 1e-6 * size)
    else:
        best, second = sorted(trials, key=lambda trial: abs(trial.gain))[:2]
        wishes = [x for x in [_secant(second, best)] if x is not None]
        # A key may have no effect near its value, as a peak limit that nobody reaches.
        wishes = wishes or [trials[0].value + size * x for x in (-0.9, 9)]
    allowed = (_nearest_allowed(last.value, wish, is_allowed) for wish in wishes)
    return next((x for x in allowed if all(x != trial.value for trial in trials)), None)


def _secant(one: _Trial, other: _Trial) -> float | None:
    if abs(rise := other.gain - one.gain) < 1e-9 * (1 + other.gross_bill):
        return None
    return other.value - other.gain * (other.value - one.value) / rise


def _nearest_allowed(known: float, wish: float, is_allowed: Callable[[float], bool]) -> float:
    """The wish, or the end of the key's range on the way to it."""
    if is_allowed(wish):
        return wish
    for _ in range(50):
        middle = (known + wish) / 2
        known, wish = (middle, wish) if is_allowed(middle) else (known, middle)
    return round(known, 9) if is_allowed(round(known, 9)) else known
