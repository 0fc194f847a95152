"""The hubs' problem: the network's least cost over some steps, solved again and again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import NoSolutionError
from hubtariff.data.schema.timeline import format_time
from hubtariff.models.controller.diagnosis import explain_failure
from hubtariff.models.controller.recorder import Recorder
from hubtariff.models.network.caps import SPENT, CapRows
from hubtariff.models.network.component import Component
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.exclusive import ExclusiveSolver
from hubtariff.models.solver.highs import Limits, UnboundedError
from hubtariff.models.solver.milp import is_integral
from hubtariff.models.solver.problem import Problem, Solution
from hubtariff.models.solver.shortfall import Relaxation
from hubtariff.models.solver.stepper import Stepper

Costs = Mapping[str, ArrayLike]


class HubsProblem:
    """Looks `steps` ahead, and applies up to `applied` of them.

    The first `firm` steps must meet every balance. Later ones may miss by the least that they
    must, so a shortage ends a study only when its own step comes, and never from past the period.
    Where `network` is over forecasts, the step being decided is taken from `actual`.
    """

    def __init__(
        self,
        network: Network,
        steps: int,
        *,
        applied: int,
        firm: int,
        actual: Sequence[Component] = (),
    ) -> None:
        self._network, self._applied, self._firm = network, applied, firm
        window, solver = network.window, network.window.scenario.solver
        # Around a few binaries stands a large LP, on which sub-MIPs take most of the time. But
        # among the many binaries of plants, it is they that find the good solutions.
        plants = (
            applied > 1 and firm != 1 and any(any(device.nonconvex()) for device in network.devices)
        )
        limits = Limits(solver.gap, solver.time_limit, "full" if plants else "no_sub_mips")
        self._stepper = Stepper(network.components, steps, window.length, limits, actual)
        self.program = program = self._stepper.program
        self.numbers = self._stepper.numbers
        self._solver = ExclusiveSolver(
            program.exclusive[:applied], program.penalties, limits, program.eager
        )
        links = network.links
        self._boundless = links if links and links.unlimited.any() else None
        self.fell_short = False
        """Whether any solve has missed a balance after the firm steps."""
        self.looked_to_a_cap = False
        """Whether a cap that opens after the window's applied steps has held a solve back."""

        self._first, self._kept_steps = 0, applied
        self._start: Mapping[str, Array] = {}
        self._caps: CapRows | None = None

    def solve(self, start: Mapping[str, Array], first: int, last: int) -> Schedule:
        """Receding-horizon control of these steps. A surprise ends a plan before its time."""
        record = Recorder(self._network, self.program, self._applied, start, first)
        surprises = self._stepper.surprises.tolist()
        while (step := record.step) < last:
            ahead = surprises[step + 1 : min(step + self._applied, last)]
            self._move_to(step, record.now, 1 + [*ahead, True].index(True))
            solution = self._stepper.solve()
            if solution is None or not self._is_valid(solution.values):
                solution = self.solution_of(self._stepper.problem())
            self._keep(solution, record)
        return record.schedule()

    def plan(
        self,
        start: Mapping[str, Array],
        costs: Costs | None = None,
        squares: Costs | None = None,
    ) -> Schedule:
        """One solve, with a study's own further costs on some variables and on their squares."""
        problem = self.problem(start)
        problem = replace(problem, cost=problem.cost + self._by_column(costs or {}))
        if squares:
            summed = self.numbers["square_cost"] + self._by_column(squares)
            problem = replace(problem, squares=summed)
        return self.schedule(self.solution_of(problem))

    def _by_column(self, numbers: Costs) -> Array:
        row = np.zeros(len(self.program.tie_breaks) + 1)  # the last takes what is masked
        for name, values in numbers.items():
            row[self.program.variables[name]] = values
        return row[:-1]

    def problem(self, start: Mapping[str, Array], first: int = 0) -> Problem:
        """What `plan` would minimise, less the caps, for a study that changes it."""
        self._move_to(first, start, self._applied)
        return self._stepper.problem()

    def schedule(self, solution: Solution) -> Schedule:
        """Of a solution to `problem`."""
        record = Recorder(self._network, self.program, self._applied, self._start, self._first)
        self._keep(solution, record)
        return record.schedule()

    def _move_to(self, first: int, start: Mapping[str, Array], applied: int) -> None:
        self._first, self._start, self._kept_steps = first, start, applied
        if len(self._solver.pairs) != applied:
            self._solver = replace(self._solver, pairs=self.program.exclusive[:applied])
        self._stepper.move_to(first, start)
        if caps := self._network.caps:
            self._caps = caps.rows(self.program, self.numbers, first, start[SPENT])

    def _is_valid(self, values: Array) -> bool:
        """Whether the plain LP's solution also meets all that the LP leaves out."""
        integers = self.program.integers
        return not (
            self._solver.clashes(values).any()
            or (integers.size and not is_integral(values[integers]))
            or (self._caps and (self._caps.spare_kg(values) < 0).any())
        )

    def solution_of(self, problem: Problem) -> Solution:
        """Solve the current step's problem under the caps, whose rows come after its own."""
        try:
            for capped in self._caps.attempts(problem) if self._caps else [problem]:
                if solution := self._solver.solve(capped):
                    return solution
            relaxation = Relaxation(capped, self.program.balances.rows, self._solver)
            if self._firm < self.program.steps and (solution := relaxation.solve(self._firm)):
                self.fell_short = True
                self._kept_steps = self._firm or self._kept_steps  # a plan alone may miss anywhere
                return solution
        except UnboundedError:
            raise self._unbounded() from None
        steps = slice(self._first, self._first + self.program.steps)
        nodes = self.program.balances.nodes
        raise explain_failure(
            self._network, nodes, relaxation, self._firm, self._caps, steps, self._start
        )

    def _unbounded(self) -> NoSolutionError:
        when = format_time(self._network.window.edges[self._first])
        return NoSolutionError(
            f"the hubs can earn without limit in the steps from {when}: it pays "
            "to buy or generate energy and sell, dump or lose it. Set limit_kw on the market or "
            "the link, input_kw on the converter, max_kw on the generator, or power_kw on the dump"
        )

    def _keep(self, solution: Solution, record: Recorder) -> None:
        # A link with no limit that reaches the bound standing in for one would go on for ever.
        if links := self._boundless:
            steps = slice(self._first, self._first + self._kept_steps)
            sent_kw = solution.values[self.program.variables["sent_kw"][: self._kept_steps]]
            if ((sent_kw > 0.99 * links.limit_kw[steps]) & links.unlimited[steps]).any():
                raise self._unbounded()
        if self._caps and self._caps.bind_after(
            self._network.window.announced_steps, solution.values
        ):
            self.looked_to_a_cap = True
        record.add(solution, self.numbers, self._kept_steps)

    def cap_prices(self, solution: Solution, rows_before: int) -> list[float | None]:
        """For each period that the steps touch, what one more kg would save."""
        count = len(self._caps.periods) if self._caps else 0
        if solution.duals is None:
            return [None] * count
        return list((-solution.duals[rows_before:][:count]).clip(0) + 0.0)
