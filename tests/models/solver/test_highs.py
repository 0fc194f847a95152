from typing import get_args

import numpy as np
import pytest
from scipy import sparse

from hubtariff.data.common.errors import SolverError
from hubtariff.models.solver import highs
from hubtariff.models.solver.problem import Problem


@pytest.mark.parametrize("heuristics", get_args(highs.Heuristics))
def test_no_milp_runs_in_parallel(heuristics):
    """The answers would differ only now and then, too seldom for a test to compare them."""
    zero, one = np.zeros(1), np.ones(1)
    problem = Problem(one, zero, one, sparse.csc_array([[1.0]]), zero, one)
    _, parallel = highs.load(problem, highs.Limits(0.05, heuristics=heuristics)).getOptionValue(
        "parallel"
    )
    assert parallel == "off"


def test_an_option_that_highs_rejects_is_named_and_nothing_is_printed(capfd):
    zero, one = np.zeros(1), np.ones(1)
    problem = Problem(one, zero, one, sparse.csc_array([[1.0]]), zero, one)
    with pytest.raises(SolverError, match="does not take the option mip_rel_gap=-1"):
        highs.load(problem, highs.Limits(-1.0))
    assert capfd.readouterr().out == ""


def test_values_that_miss_a_row_are_moved_and_a_zero_stays():
    """x + 2 y + 4 z = 3, with x at its upper bound. The 0.002 that is missing comes from y."""
    row = np.array([3.0])
    matrix = sparse.csc_array([[1.0, 2.0, 4.0]])
    problem = Problem(np.ones(3), np.zeros(3), np.array([1, 5, 5.0]), matrix, row, row)
    found = highs.nearest_feasible(problem, np.array([1, 0.999, 0]))
    assert found == pytest.approx([1, 1, 0], abs=1e-12)
