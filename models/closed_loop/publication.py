"""A tariff for one day alone, from a state that is handed in."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import pandas as pd
from pydantic import ValidationError

from hubtariff.data.common.errors import InputError, refuse, suggestion
from hubtariff.data.inputs.window import Window
from hubtariff.data.publish import Format
from hubtariff.data.publish.day import asks_the_hubs
from hubtariff.data.publish.formats import Publication, file_name, render
from hubtariff.data.publish.request import Request
from hubtariff.data.results.state_file import StateFile, state_fault
from hubtariff.data.schema.timeline import format_time
from hubtariff.models.closed_loop.flexibility import report_flexibility
from hubtariff.models.closed_loop.messages import Flexibility, Tariff
from hubtariff.models.network.network import Network
from hubtariff.models.network.state import State


def _starting_state(day: Window, saved: StateFile | None, source: str) -> tuple[State, list[str]]:
    """The saved state, checked against the scenario, or else the initial one. And notes on it."""
    scenario = day.scenario
    if saved is None:
        return Network(day).initial_state() if asks_the_hubs(scenario) else State(), []
    try:
        state = State.model_validate(saved.state)
    except ValidationError as invalid:
        raise state_fault(source, invalid) from None
    names = [f"{hub}/{name}" for hub, name, _ in scenario.devices()]
    faults = [
        f"the scenario has no device '{name}'; {suggestion(name, names)}"
        for name in state.devices
        if "/" in name and name not in names
    ]
    if not math.isfinite(state.dso_balance):
        faults.append("dso_balance must be a finite number")
    if scenario.tariff.true_up and saved.currency != scenario.currency:
        faults.append(f"its balance is in {saved.currency}, the scenario in {scenario.currency}")
    refuse(f"{source}: {fault}" for fault in faults)
    if not asks_the_hubs(scenario):
        return state, []
    try:
        state = state.at_step(saved.step or scenario.step, scenario.step)
        Network(day).restore(state)
    except InputError as error:
        raise InputError(f"{source}: {str(error).removeprefix('state: ')}") from None
    return state, _age_notes(day, saved)


def _age_notes(day: Window, saved: StateFile) -> list[str]:
    if saved.time == day.edges[0].to_pydatetime().astimezone(saved.time.tzinfo):
        return []
    held = format_time(pd.Timestamp(saved.time).tz_convert(day.edges.tz))
    note = f"the state is that of {held}, and is taken for {format_time(day.edges[0])}"
    spec = day.scenario.tariff
    settles = spec.true_up and spec.method == "planned"
    return [note + "; its balance is settled in every tariff that starts from it" * settles]


def flexibility_ahead(day: Window, state: State) -> Flexibility:
    """The hubs' flexibility, for the one method that uses it. The others are spared its solves."""
    if day.scenario.tariff.method == "blend":
        return report_flexibility(day, state)
    unknown = np.full(day.steps, np.nan)
    return Flexibility(low_kw=unknown, baseline_kw=unknown, high_kw=unknown)


@dataclass(frozen=True, eq=False)
class Order:
    """All that publishing a day needs, checked."""

    day: Window
    state: State
    formats: tuple[Format, ...]
    notes: tuple[str, ...]

    def files(self, flexibility: Flexibility, tariff: Tariff) -> tuple[dict[str, bytes], list[str]]:
        """Each format's content by its file's name, and all the notes."""
        publication = Publication(self.day, tariff.prices, datetime.now(UTC))
        files = {file_name(self.day, form): render(publication, form) for form in self.formats}
        return files, [*self.notes, *flexibility.notes, *tariff.notes]


def check_order(request: Request) -> Order:
    state, notes = _starting_state(request.day, request.saved, str(request.saved_at))
    return Order(request.day, state, request.formats, (*notes, *request.notes))
