"""Limits on sums of the hubs' powers, as further rows of a plan."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from hubtariff.data.common.arrays import Array, Indices
from hubtariff.models.solver.problem import Problem
from hubtariff.models.solver.program import Program


class SumLimits(NamedTuple):
    """In each step, `per_import @ import + per_export @ export <= most`, on (limit, hub)."""

    per_import: Array
    per_export: Array
    most: Array
    """On (time, limit)."""

    def used(self, import_kw: Array, export_kw: Array) -> Array:
        return import_kw @ self.per_import.T + export_kw @ self.per_export.T

    def of_hubs(self, hubs: Indices) -> "SumLimits":
        return SumLimits(self.per_import[:, hubs], self.per_export[:, hubs], self.most)

    def rows(self, program: Program, carrier: int, width: int) -> sparse.csc_array:
        """On ((time, limit), column)."""
        rows = sparse.csc_array((self.most.size, width))
        for name, factors in (("import_kw", self.per_import), ("export_kw", self.per_export)):
            columns = program.variables[name][:, :, carrier].ravel()
            own = np.flatnonzero(columns >= 0)
            pick = sparse.csc_array((np.ones(len(own)), (own, columns[own])), (len(columns), width))
            rows += sparse.kron(sparse.eye_array(program.steps), sparse.csr_array(factors)) @ pick
        return rows.tocsc()

    def at_a_price(self, problem: Problem, program: Program, carrier: int, price: Array) -> Problem:
        """The problem with these limits, which can be passed at each step's price per kW."""
        count, height = self.most.size, len(problem.row_upper)
        rows = self.rows(program, carrier, len(problem.cost))
        limited = problem.with_rows(rows, self.most.ravel())
        excess = -sparse.eye_array(height + count, count, k=-height, format="csc")
        wider = limited.with_columns(excess, upper=np.inf)
        wider.cost[-count:] = np.repeat(price, self.most.shape[1])
        return wider
