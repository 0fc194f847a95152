"""The peak that a controller expects to pay for anyway, so that it need not shave below it.

A horizon of a day cannot weigh a month's charge. So each midnight the hubs plan one horizon as if
all the period's remaining days were like it: at the share of the charge that falls on that horizon.
They expect the peak of that plan, but no more than that of their recent plans on average, since one
odd day does not pay for a month. Under a daily charge, this keeps a controller from shaving the few
steps of tomorrow that it sees.
"""

from collections.abc import Mapping
from copy import copy

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import NoSolutionError
from hubtariff.data.schema.charges import CapacitySteps
from hubtariff.models.controller.problem import HubsProblem
from hubtariff.models.network.charges.meter import DAYS, EXPECTED, INTERVAL, PLANS, TYPICAL
from hubtariff.models.network.charges.peaks import PeakTerms
from hubtariff.models.network.network import Network

_REMEMBERED_PLANS = 7


def with_expected_peaks(
    network: Network, start: Mapping[str, Array], steps: int
) -> dict[str, Array]:
    """The start values of a day's first solve, whose horizon has so many steps."""
    start, charges = dict(start), network.charges
    peaks = [x for x in charges.peaks if x.factor.any() and _counted(x, steps)] if charges else []
    if not charges or not peaks:
        return start
    planning, own = copy(network), copy(charges)
    own.peaks = [
        _for_one_horizon(x, start[x.name], steps) if x in peaks else x for x in charges.peaks
    ]
    planning.charges = own
    planning.components = [own if part is charges else part for part in network.components]
    anew = start | {x.name: x.meter.empty(len(network.hubs)) for x in peaks}
    problem = HubsProblem(planning, steps, applied=1, firm=0)
    try:
        values = problem.solution_of(problem.problem(anew)).values
    except NoSolutionError:  # the day's own solves will name the cause
        return start
    columns = problem.program.variables["import_kw"]
    paths = own.metered(anew, np.where(columns >= 0, values[columns], 0), 0)
    for peak in peaks:
        means_kw = paths[peak.name][: _in_sight(peak, steps) + 1, :, INTERVAL]
        start[peak.name] = _learned(peak, start[peak.name], means_kw.max(axis=0))
    return start


def _in_sight(peak: PeakTerms, steps: int) -> int:
    """How many of the horizon's steps stand for the period. Tomorrow is not part of today."""
    return next(peak.meter.periods.spans(steps))[1].stop if peak.spec.per == "day" else steps


def _counted(peak: PeakTerms, steps: int) -> int:
    return int(np.count_nonzero(peak.meter.weight[: _in_sight(peak, steps)]))


def _for_one_horizon(peak: PeakTerms, record: Array, steps: int) -> PeakTerms:
    alike, counted = copy(peak), _counted(peak, steps)
    periods = peak.meter.periods
    billed_days = periods.days_left[0] + record[:, DAYS] * (not periods.new_period[0])
    left = max(counted, periods.steps_left(peak.spec))
    alike.share = peak.share * billed_days / periods.days[0] * counted / left
    alike.peaks, alike.recedes = 1, False
    if peak.spec.per != "day":
        alike.new_period, alike.closes = np.zeros((2, *peak.closes.shape))
    alike.closes = np.maximum(alike.closes, np.arange(len(alike.closes))[:, None] == steps - 1)
    return alike


def _learned(peak: PeakTerms, record: Array, planned_kw: Array) -> Array:
    """Capacity steps are averaged by their positions, so that most plans decide."""
    record, spec = record.copy(), peak.spec
    level = peak.meter.step_of(planned_kw) if isinstance(spec, CapacitySteps) else planned_kw
    record[:, PLANS] = np.minimum(
        record[:, PLANS] + 1, 1 if spec.per == "day" else _REMEMBERED_PLANS
    )
    record[:, TYPICAL] += (level - record[:, TYPICAL]) / record[:, PLANS]
    expected = np.minimum(level, record[:, TYPICAL])
    if isinstance(spec, CapacitySteps):
        expected = np.array(spec.steps)[np.ceil(expected - 0.5).astype(int), 0]
    record[:, EXPECTED] = expected
    return record
