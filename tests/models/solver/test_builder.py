"""Equations as parts write them, and the basis from which their LP starts."""

from dataclasses import replace

import numpy as np
import pytest

from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.models.controller.problem import HubsProblem
from hubtariff.models.network.devices import DEVICES
from hubtariff.models.network.network import Network
from hubtariff.models.solver import highs
from hubtariff.models.solver.stepper import Stepper

from support import demand, heat_pump, pv, room, scenario, simulate, store


def part(equation, sizes=(2, 2)):
    class Part:
        weights = np.array([5.0, 7.0])

        def layout(self):
            return None

        @classmethod
        def build(cls, model, layout):
            x, y = (
                model.variable(name, model.dimension("unit", size))
                for name, size in zip("xy", sizes, strict=True)
            )
            model.constraint("row", equation(x, y, model.parameters.weights))

    return Stepper([Part()], 1, 1, highs.Limits(0)).problem()


@pytest.mark.parametrize(
    ("equation", "rows", "lower", "upper"),
    [
        (lambda x, y, w: 2 * x == 3 - w * y, [[2, 0, 5, 0], [0, 2, 0, 7]], [3, 3], [3, 3]),
        (lambda x, y, w: x - w <= y.sum("unit"), [[1, 0, -1, -1], [0, 1, -1, -1]], -np.inf, [5, 7]),
        (lambda x, y, w: (w * x).sum("unit") >= y.at(unit=1) + 4, [[5, 7, 0, -1]], 4, np.inf),
    ],
)
def test_terms_broadcast_by_name_and_parameters_keep_their_side(equation, rows, lower, upper):
    problem = part(equation)
    assert problem.matrix.toarray().tolist() == rows
    assert (problem.row_lower == lower).all()
    assert (problem.row_upper == upper).all()


def test_terms_of_different_lengths_are_refused():
    with pytest.raises(ValueError, match="row: its terms differ in the length"):
        part(lambda x, y, w: x == y, sizes=(4, 2))


@pytest.mark.parametrize(
    ("equation", "fault"),
    [
        (lambda x, y, w: w * (x - y) == 0, "brackets multiplied out"),
        (lambda x, y, w: x / w == y, "number \\* variable"),
        (lambda x, y, w: w * x + x == y, "Part: a variable that a parameter multiplies"),
    ],
)
def test_what_cannot_be_compiled_says_how_to_write_it(equation, fault):
    with pytest.raises((TypeError, ValueError), match=fault):
        part(equation)


def test_a_device_type_with_no_model_is_not_passed_over(monkeypatch):
    monkeypatch.delitem(DEVICES, "pv")
    with pytest.raises(NotImplementedError, match="pv is not listed"):
        simulate({"roof": pv(1)})


def test_the_crash_basis_gives_the_same_optimum_in_fewer_iterations():
    devices = {"load": demand(1), "roof": pv(4, [0, 0, 1]), "battery": store(8, 3, efficiency=0.9)}
    devices |= {"pump": heat_pump(30, 3), "room": room()}
    home = scenario(devices, {"price": [0.1, 0.3, 0.2, 0.4, 0.25]}, weather={"temperature": 5})
    network = Network(read_inputs(home, closed_loop=True).days()[0])
    problem = HubsProblem(network, 48, applied=1, firm=1)
    crashed = problem.problem(network.restore(network.initial_state()))
    found = []
    for each in (crashed, replace(crashed, basic=None)):
        solver = highs.load(each, highs.Limits(0))
        solver.setOptionValue("presolve", "off")
        solver.run()
        found.append(solver.getInfo())
    assert found[0].objective_function_value == pytest.approx(found[1].objective_function_value)
    assert found[0].simplex_iteration_count < found[1].simplex_iteration_count / 2


@pytest.mark.parametrize("flow", [lambda x: 0.9 * x, lambda x: -x, lambda x: x + 1])
def test_a_constant_in_a_flow_is_refused_and_not_dropped(flow):
    class Part:
        def layout(self):
            return None

        @classmethod
        def build(cls, model, layout):
            model.connect(flow(model.variable("x")), "supplies", 0, "heat")

    with pytest.raises(ValueError, match="a flow takes no constant"):
        Stepper([Part()], 1, 1, highs.Limits(0))
