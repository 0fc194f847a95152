"""The state that a day starts from, when it comes from a file."""

import math

import numpy as np
from pydantic import ValidationError

from hubtariff.data.common.errors import InputError, refuse, some, suggestion
from hubtariff.data.inputs.window import Window
from hubtariff.data.results.state_file import SavedState, state_fault
from hubtariff.models.network.network import Network
from hubtariff.models.network.state import State


def checked_state(day: Window, saved: SavedState, *, with_hubs: bool = True) -> State:
    """A user's state, which must fit the scenario."""
    state, scenario = _parsed(saved), day.scenario
    names = [f"{hub}/{name}" for hub, name, _ in scenario.devices()]
    faults = [
        f"the scenario has no device '{name}'; {suggestion(name, names)}"
        for name in state.devices
        if name.count("/") == 1 and name not in names  # a cap has no slash, and a meter two
    ]
    refuse(f"{saved.source}: {fault}" for fault in faults)
    return _fitting(day, state, saved, with_hubs)


def carried_state(day: Window, saved: SavedState, *, new_run: bool) -> tuple[State, list[str]]:
    """An earlier run's state, and notes. Devices may have come and gone since."""
    state, network = _parsed(saved), Network(day, np.zeros(day.steps))
    initial, names = network.initial_state().devices, set(network.device_names)
    kept = {name: x for name, x in state.devices.items() if name in names or name in initial}
    new = [name for name in initial.keys() - kept.keys() if name.count("/") < 2]
    if new_run and network.caps:
        kept |= network.caps.renewed()
    state = state.model_copy(update={"devices": initial | kept})
    note = f"the scenario's initial state is taken for the new {some(sorted(new), 1)}"
    return _fitting(day, state, saved, with_hubs=True), [note] * bool(new)


def _parsed(saved: SavedState) -> State:
    try:
        return State.model_validate(saved.file.state)
    except ValidationError as invalid:
        raise state_fault(saved.source, invalid) from None


def _fitting(day: Window, state: State, saved: SavedState, with_hubs: bool) -> State:
    ours, theirs = day.scenario.currency, saved.file.currency
    try:
        if not math.isfinite(state.dso_balance):
            raise InputError("dso_balance must be a finite number")
        if day.scenario.tariff.true_up and theirs != ours:
            raise InputError(f"its balance is in {theirs}, the scenario in {ours}")
        if with_hubs:
            state = state.at_step(saved.file.step or day.scenario.step, day.scenario.step)
            Network(day, np.zeros(day.steps)).restore(state)
    except InputError as error:
        raise InputError(f"{saved.source}: {str(error).removeprefix('state: ')}") from None
    return state
