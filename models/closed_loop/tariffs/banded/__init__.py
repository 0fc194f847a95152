"""One price for all, as `planned` has, and for each hub and step a band of power.

    band = the hub's planned power without its cars + its share of what the limits leave

The operator plans the day within the limits. Nobody knows tomorrow's arrivals, so for cars it
replays the past days' sessions under tomorrow's prices, from the cheapest step to the dearest.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.tariff import BANDS
from hubtariff.models.closed_loop.messages import Flexibility, Tariff
from hubtariff.models.closed_loop.tariffs.banded.hubs import Hubs
from hubtariff.models.closed_loop.tariffs.banded.past import PastSessions
from hubtariff.models.closed_loop.tariffs.banded.sharing import Use, fitted
from hubtariff.models.closed_loop.tariffs.banded.side import Side
from hubtariff.models.closed_loop.tariffs.planned import gross_price, with_rebate
from hubtariff.models.controller.fleet import Fleet
from hubtariff.models.network.markets import grid_cost
from hubtariff.models.network.state import State

Mask = NDArray[np.bool_]

_MOST_PLANS = _MOST_CHECKS = 4


def banded(day: Window, flexibility: Flexibility, state: State) -> Tariff:
    prices = gross_price(day)
    if day.scenario.tariff.rebate == "per_kwh":
        prices = prices - (prices - grid_cost(day)).mean()
    fleet = Fleet(day, prices)
    hubs, past = Hubs(fleet), PastSessions(fleet)
    wanted_kw, charging_kw = hubs.net_kw(fleet.plan(state))
    imports = Side(day, 1, (wanted_kw + charging_kw).clip(0).max(axis=0) + past.typical_kw)
    exports = Side(day, -1, (-wanted_kw).clip(0).max(axis=0))
    planned_kw = wanted_kw
    for _ in range(_MOST_PLANS * bool(hubs.shifts.any())):
        if not imports.watch(planned_kw + charging_kw):
            break
        planned_kw, charging_kw = hubs.net_kw(fleet.plan(state, limits=imports.watched()))
    reach_kw = 2 * (np.abs(np.r_[wanted_kw, planned_kw]).max(axis=0) + hubs.charge_kw)
    reach_kw += reach_kw.mean() + 1
    bands = {
        BANDS["import"]: _import_bands(
            imports, hubs, past, prices, planned_kw, wanted_kw, reach_kw
        ),
        BANDS["export"]: _export_bands(exports, hubs, -planned_kw, reach_kw),
    }
    tariff = with_rebate(day, state, bands)
    notes = (f"{day.date}: {note}" for note in _notes(past, imports, exports))
    return tariff.model_copy(update={"notes": (*notes, *tariff.notes)})


def _import_bands(
    side: Side,
    hubs: Hubs,
    past: PastSessions,
    prices: Array,
    planned_kw: Array,
    wanted_kw: Array,
    reach_kw: Array,
) -> Array:
    """A hub with no car may use all of its share. One with a car uses it if the car is there."""
    has_band, has_car = hubs.shifts | (hubs.responds & (hubs.charge_kw > 0)), hubs.charge_kw > 0
    fixed_kw = np.where(has_band & ~has_car, planned_kw.clip(0), planned_kw)
    surplus_kw, least_kw = (-fixed_kw).clip(0), (hubs.floor_kw - fixed_kw.clip(0)).clip(0)
    sure_kw = np.where(has_car, (wanted_kw - planned_kw).clip(0), np.inf)
    share_kw, likely_kw = np.zeros((2, *fixed_kw.shape))
    for _ in range(_MOST_CHECKS):
        replay = past.replay()
        for step in np.argsort(prices, kind="stable"):
            use = Use(sure_kw[step], hubs.charge_kw, replay.chance(step), surplus_kw[step])
            low = np.where(has_band, least_kw[step], np.where(has_car, hubs.charge_kw, 0))
            high = np.where(has_band, np.maximum(reach_kw, low), low)
            share_kw[step] = fitted(
                *side.room(step, fixed_kw[step]), use, np.ones(len(low)), low, high
            )
            likely_kw[step] = use.likely_kw(share_kw[step])
            replay.charge(step, share_kw[step] + surplus_kw[step])
        sure = fixed_kw + np.minimum(share_kw, sure_kw)
        if side.check(fixed_kw + likely_kw, [sure + day for day in replay.recent_days()]):
            break
    kept_kw = [
        _kept(side, step, planned, has_band, hubs.floor_kw)
        for step, planned in enumerate(planned_kw)
    ]
    return np.where(has_band, kept_kw + share_kw, np.inf)


def _kept(side: Side, step: int, planned_kw: Array, has_band: Mask, floor_kw: float) -> Array:
    """Where the plans are too much together, those that strain the limit are cut in proportion."""
    own_kw = planned_kw.clip(0) * has_band
    room = side.room(step, planned_kw - own_kw)
    return fitted(*room, Use.all_of_it(len(own_kw)), own_kw, own_kw.clip(0, floor_kw), own_kw)


def _export_bands(side: Side, hubs: Hubs, planned_kw: Array, reach_kw: Array) -> Array:
    has_band, use = hubs.curtails, Use.all_of_it(len(reach_kw))
    fixed_kw, band_kw = np.where(has_band, 0, planned_kw), np.zeros_like(planned_kw)
    for _ in range(_MOST_CHECKS):
        for step, planned in enumerate(planned_kw):
            kept = np.maximum(
                _kept(
                    side,
                    step,
                    np.where(has_band, planned.clip(0), planned),
                    has_band,
                    hubs.floor_kw,
                ),
                hubs.floor_kw * has_band,
            )
            room = side.room(step, fixed_kw[step] + kept)
            band_kw[step] = kept + fitted(
                *room, use, np.ones(len(kept)), 0 * kept, reach_kw * has_band
            )
        if side.check(fixed_kw + band_kw, []):
            break
    return np.where(has_band, band_kw, np.inf)


def _notes(past: PastSessions, *sides: Side) -> Iterator[str]:
    if past.is_too_short:
        yield "too few past sessions are known, so the bands allow for all cars charging at once"
    for side in sides:
        if side.steps_at_risk:
            yield (
                f"in {side.steps_at_risk} steps the bands cannot keep the {side.name} within the "
                "limits: see band_floor_kw, and the load that has no band"
            )
