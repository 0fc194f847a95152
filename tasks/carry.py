"""The tasks by which each weekly run goes on from the last."""

from dataclasses import replace

from hubtariff.data.common.files import Location
from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.results.state_file import CarriedStates
from hubtariff.models.closed_loop.simulation import state_file
from hubtariff.models.closed_loop.start import carried_state
from hubtariff.models.network.state import State
from hubtariff.tasks.policy import retried

_SCHEDULE = "weekly"


@retried
def resume(inputs: Inputs, out: Location) -> Inputs:
    """The newest state from before the period, so that a rerun starts as its first run did."""
    states, first = CarriedStates(out, _SCHEDULE), inputs.days()[0]
    if (day := states.last_day(first.date)) is None:
        return inputs
    state, notes = carried_state(first, states.on(day), new_run=True)
    origin = f"it starts from the state that an earlier run left for {day}"
    return replace(inputs, notes=(origin, *notes, *inputs.notes), start=state.model_dump())


@retried
def hand_on(inputs: Inputs, end: State, out: Location) -> None:
    period = inputs.period()
    CarriedStates(out, _SCHEDULE).write({period.edges[-1].date(): state_file(period, -1, end)})
