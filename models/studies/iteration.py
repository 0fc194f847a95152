"""What `elastic` and `game` share: each day is a one-shot study, iterated until it settles."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array, Record, StoredArray
from hubtariff.data.common.errors import counted, refuse
from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.inputs.window import Window
from hubtariff.data.results.result import SUMMARY_FIELDS, Result, amended
from hubtariff.models.grid.result import with_power_flow
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.network.state import State


class Handover(Record):
    """The state of each case, such as the baseline. One that is absent starts afresh."""

    states: dict[str, State] = {}

    def start(self, case: str, network: Network) -> dict[str, Array]:
        return network.restore(self.states.get(case) or network.initial_state())


class SettledDay(Record):
    schedule: Schedule
    end: Handover
    history: dict[str, StoredArray]
    """Each measure, with one value for each round."""
    failure: str | None = None
    """Why the rounds did not converge. The schedule is then that of the last."""
    notes: tuple[str, ...] = ()

    @property
    def rounds(self) -> int:
        return len(next(iter(self.history.values())))


Day = TypeVar("Day", bound=SettledDay)


@dataclass(frozen=True)
class DailyStudy(Generic[Day]):
    name: str
    record: type[Day]
    faults: Callable[[Window], Iterable[str]]
    """What keeps a valid scenario from this study."""
    settle: Callable[[Window, Handover], Day]
    conclude: Callable[[Inputs, Sequence[Day]], Result]

    def check(self, inputs: Inputs) -> None:
        refuse(self.faults(inputs.period()))

    def days(
        self, inputs: Inputs, settle: Callable[[Window, Handover], Day] | None = None
    ) -> Iterator[Day]:
        """Day by day, in this process unless given another way to settle one."""
        self.check(inputs)
        handover = Handover()
        for window in inputs.period().by_day():
            day = (settle or self.settle)(window, handover)
            handover = day.end
            yield day

    def aggregate(self, inputs: Inputs, days: Sequence[Day], computed: int | None = None) -> Result:
        """The audited result. If a day did not converge, it claims no figure."""
        result = with_power_flow(self.conclude(inputs, days), inputs)
        dates = [str(window.date) for window in inputs.period().by_day()]
        failures = [
            f"{x}: {day.failure}" for x, day in zip(dates, days, strict=True) if day.failure
        ]
        if failures:
            result = _withheld(result)
        computed = len(days) if computed is None else computed
        result = amended(
            result,
            days_computed=computed,
            days_cached=len(days) - computed,
            notes=[
                *(f"not converged on {x}" for x in failures),
                *result.summary["notes"],
                *_cap_notes(inputs, len(days)),
            ],
            converged=not failures,
            not_converged=failures,
            rounds=max(day.rounds for day in days),
            history=[_history(x, day) for x, day in zip(dates, days, strict=True)],
        )
        curves = {f"history_{name}": _padded(name, dates, days) for name in days[0].history}
        dataset = result.dataset.assign(curves).assign_attrs(converged=int(not failures))
        return replace(result, dataset=dataset)

    def run(self, inputs: Inputs, after_day: Callable[[], None] = lambda: None) -> Result:
        days = []
        for day in self.days(inputs):
            days.append(day)
            after_day()
        return self.aggregate(inputs, days)


def daily_network(window: Window) -> Network:
    """Of a day, or of the period that the days make up."""
    return Network(replace(window, one_shot=True, daily=True))


def end_state(network: Network, schedule: Schedule) -> State:
    return State(devices=network.save(schedule.end))


def after(rounds: int, fault: str) -> str:
    return f"after {counted(rounds, 'round')} {fault}"


def ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if abs(whole) > 1e-9 else None


def _cap_notes(inputs: Inputs, days: int) -> Iterator[str]:
    if days > 1 and any(cap.per == "run" for cap in inputs.scenario.emission_caps):
        yield "each day is planned alone, so it may spend all that is left of a cap per run"


def _history(date: str, day: SettledDay) -> Mapping[str, Any]:
    measures = {name: values.tolist() for name, values in day.history.items()}
    return {"date": date, "converged": not day.failure, "rounds": day.rounds, **measures}


def _padded(name: str, dates: list[str], days: Sequence[SettledDay]) -> xr.DataArray:
    table = np.full((len(days), max(day.rounds for day in days)), np.nan)
    for row, day in zip(table, days, strict=True):
        row[: day.rounds] = day.history[name]
    coords = {"day": np.array(dates, dtype=object), "round": np.arange(table.shape[1]) + 1}
    return xr.DataArray(table, coords, attrs={"units": "kWh" if name.endswith("_kwh") else "1"})


_ABOUT = (
    "format",
    "study",
    "name",
    "currency",
    "notes",
    "warnings",
    "scenario",
    "input_hashes",
    "versions",
)


def _withheld(result: Result) -> Result:
    """Move every figure to `last_round`, so that no reader takes it for a solution."""
    figures = {key: value for key, value in result.summary.items() if key not in _ABOUT}
    summary = {**result.summary, **dict.fromkeys([*SUMMARY_FIELDS, *figures])}
    dataset = result.dataset.assign(tariff=result.dataset["tariff"].where(False))
    return Result({**summary, "last_round": figures}, dataset, result.hubs.assign(converged=False))
