from typing import get_args

import numpy as np
import pytest
from scipy import sparse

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
