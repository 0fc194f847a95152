"""A model that is kept and stepped must equal one that is built and solved afresh."""

import copy
import pickle
from functools import cache

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import hubtariff
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.data.inputs.window import Window
from hubtariff.models.network.network import Network
from hubtariff.models.solver import highs, stepper
from hubtariff.models.solver.compiler import compile_program
from hubtariff.models.solver.highs import Limits

from networks import BASE, HORIZON


def numbers(node, path=()):
    """The path of every number in the network's keys."""
    if isinstance(node, dict | list):
        for key, item in node.items() if isinstance(node, dict) else enumerate(node):
            yield from numbers(item, (*path, key))
    elif type(node) in (int, float) and path[0] not in ("format", "days"):
        yield path


def changed(path):
    """That number as a list that varies in time or, where the schema refuses one, made smaller."""
    for change in (lambda x: [x, 0.2 * x, 0.7 * x, 0.9 * x, 0.5 * x], lambda x: 0.6 * x):
        tree = node = copy.deepcopy(BASE)
        for key in path[:-1]:
            node = node[key]
        node[path[-1]] = change(node[path[-1]])
        try:
            return hubtariff.Scenario.model_validate(tree)
        except ValueError:
            continue
    raise AssertionError(path)


@cache
def rebuilt(layouts):
    """Kept by every byte of the layouts, since the product trusts their equality."""
    return compile_program(pickle.loads(layouts), HORIZON)


def afresh(day, tariff, step, start):
    """A window that begins at this step, solved cold by SciPy: nothing is pushed or kept."""
    edges = day.edges[step : step + HORIZON + 1]
    network = Network(Window(day.scenario, edges, HORIZON, step, {}), tariff)
    fresh = stepper.Stepper(network.components, HORIZON, HORIZON, Limits(0))
    fresh.move_to(0, start)
    problem = fresh.problem()
    rows = LinearConstraint(problem.matrix, problem.row_lower, problem.row_upper)
    return milp(problem.cost, constraints=rows, bounds=(problem.lower, problem.upper)).fun


def assert_kept_equals_fresh(scenario, tariff, monkeypatch):
    day = read_inputs(scenario, closed_loop=True).days()[0]
    network = Network(day, tariff)
    kept = stepper.Stepper(network.components, HORIZON, day.length, Limits(0))
    layouts = tuple((type(part), part.layout()) for part in network.components)
    monkeypatch.setattr(stepper, "program_for", lambda *_: rebuilt(pickle.dumps(layouts)))
    start = network.restore(network.initial_state())
    cold_solves = 0
    for step in range(8):
        kept.move_to(step, start)
        warm = kept.solve()
        cold_solves += warm is None
        values = (warm or highs.solve(kept.problem(), Limits(0))).values
        expected = afresh(day, tariff, step, start)
        assert kept.problem().cost @ values == pytest.approx(expected, rel=1e-7, abs=1e-6), step
        start = {name: values[x.columns[1]] for name, x in kept.program.states.items()}
    assert cold_solves <= 1, "a warm solve may be rejected now and then, but not as a rule"


@pytest.mark.slow
@pytest.mark.parametrize("path", list(numbers(BASE)), ids=lambda path: ".".join(map(str, path)))
def test_for_every_number_in_the_scenario(path, monkeypatch):
    assert_kept_equals_fresh(changed(path), None, monkeypatch)


@pytest.mark.parametrize("price", [0.4, -0.2])
def test_under_a_tariff(price, monkeypatch):
    scenario = hubtariff.Scenario.model_validate(BASE)
    assert_kept_equals_fresh(scenario, np.full(24, price), monkeypatch)


@pytest.mark.slow
def test_a_week_builds_one_model_and_a_variant_builds_none():
    def builds(**more):
        before = stepper._compiled.cache_info().misses
        hubtariff.simulate(hubtariff.Scenario.model_validate({**BASE, "days": 3, **more}))
        return stepper._compiled.cache_info().misses - before

    stepper._compiled.cache_clear()
    assert builds(control={"horizon": "24h"}) == 1
    assert builds(control={"horizon": "24h"}, trading=False, tariff={"method": "flat"}) == 0
