"""The day's third step: the hubs answer the tariff by receding-horizon control."""

from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.timeline import horizon_steps
from hubtariff.models.closed_loop.messages import Response, Tariff
from hubtariff.models.controller.problem import HubsProblem
from hubtariff.models.network.network import Network
from hubtariff.models.network.state import State


def respond(day: Window, tariff: Tariff, state: State) -> Response:
    """At every step, solve over the horizon and apply the first step.

    That step sees what happens, and the look-ahead sees the forecasts.
    """
    horizon = horizon_steps(day.scenario)
    network = Network(day, tariff.prices)
    if day.forecasts:
        expected = Network(day.expected(), tariff.prices)
        problem = HubsProblem(expected, horizon, applied=1, firm=1, actual=network)
    else:
        problem = HubsProblem(network, horizon, applied=1, firm=1)
    schedule = problem.solve(network.restore(state), day.steps)
    now = {name: path[-1] for name, path in schedule.states.items()}
    gain = network.operator_gain(schedule.values["import_kw"])
    end = State(devices=network.save(now), dso_balance=state.dso_balance + gain)
    return Response(schedule=schedule, end=end)
