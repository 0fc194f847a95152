"""All that can be said of a scenario without solving it."""

from dataclasses import replace

from hubtariff.data.inputs.inputs import Inputs, closed_loop_faults, read_inputs
from hubtariff.data.schema.scenario import Scenario
from hubtariff.models.books.unused_keys import unused_key_notes
from hubtariff.models.network.network import Network


def checked(scenario: Scenario) -> tuple[Inputs, Network, list[str]]:
    """Its inputs and its network, for `run` or else for `dispatch`, and the notes on both."""
    not_for_run = closed_loop_faults(scenario)
    inputs = read_inputs(scenario, closed_loop=not not_for_run)
    network = Network(replace(inputs.period(), one_shot=bool(not_for_run)))
    notes = [*not_for_run, *inputs.notes, *inputs.assumptions, *network.notes()]
    return inputs, network, [*notes, *unused_key_notes("check", inputs)]
