import pytest

from hubtariff import NoSolutionError
from hubtariff.data.common.errors import SolverError
from hubtariff.models.solver import highs

from support import demand, dispatch, heat_pump, room, store

WASTEFUL = {
    "load": demand([0.7, 1.3, 2.1]),
    **{f"battery{n}": store(3 + n, 2 + n / 3, efficiency=0.8 + n / 50) for n in range(4)},
}
NEGATIVE = {"price": [-0.1, -0.13, -0.07, -0.11, -0.02], "feed_in": 0}


def test_a_time_out_without_a_solution_is_no_result():
    devices = {"room": room(), "pump": heat_pump(50, 3), "battery": store(9, 3)}
    with pytest.raises(NoSolutionError, match=r"solver\.time_limit"):
        dispatch(devices, weather={"temperature": 0}, days=7, solver={"time_limit": 1e-9})


def test_a_search_that_stops_early_says_so_and_repeats(monkeypatch):
    monkeypatch.setattr(highs, "_WORK_LIMIT", 0)
    first, second = (dispatch(WASTEFUL, NEGATIVE, solver={"gap": 0}).summary for _ in range(2))
    assert first["gap"] > 0
    assert f"stopped at a gap of {first['gap']:.3%}" in first["notes"][-1]
    assert first["objective"] == second["objective"]


def test_a_solve_that_highs_cannot_confirm_is_tried_without_presolve(monkeypatch):
    run = highs.run

    def unsure_after_presolve(solver, *args, **more):
        if solver.getOptionValue("presolve")[1] != "off":
            raise SolverError("HiGHS stopped with 'Unknown'")
        return run(solver, *args, **more)

    monkeypatch.setattr(highs, "run", unsure_after_presolve)
    assert dispatch({"load": demand(2)}, steps=1).summary["bill"] == pytest.approx(0.4)
