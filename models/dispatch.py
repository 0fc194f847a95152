"""One optimisation over the whole period, with perfect foresight and at cost."""

from hubtariff.data.inputs import Inputs
from hubtariff.data.results import Result
from hubtariff.data.window import Window
from hubtariff.models.component import Terms
from hubtariff.models.hubs_problem import HubsProblem
from hubtariff.models.network import Network
from hubtariff.models.outcome import conclude
from hubtariff.models.records import Schedule

_TERMS = Terms(one_shot=True)


def optimise_period(period: Window) -> Schedule:
    network, steps = Network(period, _TERMS), period.steps
    problem = HubsProblem(network, steps, applied=steps, firm=steps)
    return problem.solve(0, network.restore(network.initial_state()))


def aggregate_dispatch(inputs: Inputs, schedule: Schedule) -> Result:
    return conclude("dispatch", inputs, Network(inputs.period(), _TERMS), schedule)
