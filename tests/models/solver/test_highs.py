from typing import get_args

import numpy as np
import pytest
from scipy import sparse

from hubtariff.models.solver import highs
from hubtariff.models.solver.problem import Problem


@pytest.mark.parametrize("search", get_args(highs.Search))
def test_no_search_runs_in_parallel(search):
    """The answers would differ only now and then, too seldom for a test to compare them."""
    zero, one = np.zeros(1), np.ones(1)
    problem = Problem(one, zero, one, sparse.csc_array([[1.0]]), zero, one)
    _, parallel = highs.load(problem, highs.Limits(0.05, search=search)).getOptionValue("parallel")
    assert parallel == "off"
