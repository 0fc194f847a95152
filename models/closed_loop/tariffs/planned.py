"""A carbon price that the operator hands back in full.

    tariff = cost + carbon_price * carbon - rebate

The hubs return their schedule for the announced prices, and the day's one rebate is set so that
this schedule pays exactly its cost, surcharge included. A rebate leaves the differences between
hours as they are, so the incentive is the same on every day. With `true_up` the rebate also
settles the operator's balance so far, as far as `true_up_limit` lets it move the prices.
With `rebate: lump_sum` the price has no rebate, and `network/lump_sum.py` hands the charge back.
"""

from typing import NamedTuple

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.window import Window
from hubtariff.models.closed_loop.messages import Flexibility, Tariff
from hubtariff.models.controller.fleet import Fleet
from hubtariff.models.network.lump_sum import FIXED
from hubtariff.models.network.markets import grid_carbon, grid_cost
from hubtariff.models.network.state import State

_MOST_ROUNDS = 12
_BALANCED = 1e-6
_WORTH_A_NOTE = 0.01


class _Round(NamedTuple):
    rebate: float
    load_kw: Array
    gain: float
    """What the operator would keep, beyond what it means to."""
    doubt: float
    """How much of the hubs' payment a MILP's gap leaves open."""
    carried: float
    """The part of the balance so far that this day does not settle."""


def gross_price(day: Window) -> Array:
    return grid_cost(day) + (day.scenario.tariff.carbon_price or 0.0) * grid_carbon(day)


def planned(day: Window, flexibility: Flexibility, state: State) -> Tariff:
    return with_rebate(day, state, {})


def with_rebate(day: Window, state: State, bands: dict[str, Array]) -> Tariff:
    spec, gross = day.scenario.tariff, gross_price(day)
    owed = state.dso_balance if spec.true_up else 0.0
    if spec.rebate == "lump_sum":
        return _with_lump_sum(day, state, bands, owed)
    rounds: list[_Round] = []
    rebate: float | None = float((gross - grid_cost(day)).mean())
    while rebate is not None and len(rounds) < _MOST_ROUNDS:
        rounds.append(_plan(Fleet(day, gross - rebate, bands), rebate, state, owed))
        rebate = _next_rebate(rounds, day.hours)
    best = min(rounds, key=lambda tried: abs(tried.gain))
    remarks = {
        "no rebate balances the hubs' plan; it leaves the operator {}": best.gain,
        "{} of the operator's balance carries over; see true_up_limit": best.carried,
    }
    notes = (
        f"{day.date}: " + text.format(f"{amount:+.2f} {day.scenario.currency}")
        for text, amount in remarks.items()
        if abs(amount) > _WORTH_A_NOTE
    )
    return Tariff(
        prices=gross - best.rebate, by_hub=bands, projected_kw=best.load_kw, notes=tuple(notes)
    )


def _with_lump_sum(day: Window, state: State, bands: dict[str, Array], owed: float) -> Tariff:
    gross, hubs = gross_price(day), len(day.scenario.hubs)
    plan = _plan(Fleet(day, gross, bands), 0, state, owed)
    fixed = np.full((day.steps, hubs), (owed - plan.carried) / (day.steps * hubs))
    if hubs == 1:
        fixed[:, 0] += day.hours * (gross - grid_cost(day)) * plan.load_kw
    return Tariff(prices=gross, by_hub={**bands, FIXED: fixed}, projected_kw=plan.load_kw)


def _plan(fleet: Fleet, rebate: float, state: State, owed: float) -> _Round:
    """The hubs' summed import today, and the operator's gain on it.

    They plan the day and a horizon more: a plan that ended at midnight would empty the stores.
    """
    day, network, schedule = fleet.window, fleet.network, fleet.plan(state)
    load_kw = network.markets.grid_total(schedule.values["import_kw"])
    worth = day.hours * load_kw.sum() * np.abs(grid_cost(day)).mean()
    settled = np.clip(owed, *np.array([-1, 1]) * day.scenario.tariff.true_up_limit * worth)
    doubt = schedule.gap * day.hours * float(np.abs(gross_price(day) - rebate) @ load_kw)
    return _Round(
        rebate,
        load_kw,
        network.operator_gain(schedule) + float(settled),
        doubt,
        owed - float(settled),
    )


def _next_rebate(rounds: list[_Round], hours: float) -> float | None:
    """The rebate that balances the last schedule, or None if there is nothing more to try.

    A schedule can jump with the rebate. Then that step would swing for ever, so once a gain and a
    loss have both been seen, it halves the span between them unless it lands inside.
    """
    last = rounds[-1]
    if abs(last.gain) <= max(_BALANCED, last.doubt):
        return None
    energy_kwh = hours * float(last.load_kw.sum())
    step = last.rebate + last.gain / energy_kwh if energy_kwh > _BALANCED else None
    others = [tried.rebate for tried in rounds if tried.gain * last.gain < 0]
    if not others:
        return step
    other = min(others, key=lambda rebate: abs(rebate - last.rebate))
    if step is not None and 0 < (step - last.rebate) / (other - last.rebate) < 0.9:
        return step
    return (last.rebate + other) / 2
