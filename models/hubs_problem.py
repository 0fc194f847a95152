"""The hubs' problem: the network's least cost over some steps, solved again and again."""

from collections.abc import Mapping

import numpy as np

from hubtariff.data.arrays import Array
from hubtariff.data.errors import NoSolutionError
from hubtariff.data.timeline import format_time
from hubtariff.models.caps import SPENT, CapRows
from hubtariff.models.diagnosis import explain_failure
from hubtariff.models.lp.exclusive import ExclusiveSolver
from hubtariff.models.lp.highs import Limits, UnboundedError
from hubtariff.models.lp.problem import Problem, Solution
from hubtariff.models.lp.search import is_whole
from hubtariff.models.lp.shortfall import Relaxation
from hubtariff.models.lp.stepper import Stepper
from hubtariff.models.network import Network
from hubtariff.models.records import Schedule


class HubsProblem:
    """Looks `steps` ahead, and applies the first `applied` of them.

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
        actual: Network | None = None,
    ) -> None:
        self._network, self._applied, self._firm = network, applied, firm
        window, solver = network.window, network.window.scenario.solver
        # Around a few binaries stands a large LP, on which sub-MIPs take most of the time. But
        # among the many binaries of plants, it is they that find the good solutions.
        plants = applied > 1 and any(any(device.nonconvex()) for device in network.devices)
        limits = Limits(solver.gap, solver.time_limit, "full" if plants else "no_sub_mips")
        self._stepper = Stepper(
            network.components, steps, window.length, limits, actual.components if actual else ()
        )
        self.program = program = self._stepper.program
        self.numbers = self._stepper.numbers
        self._solver = ExclusiveSolver(
            program.exclusive[:applied], program.penalties, limits, program.eager
        )
        devices = {name: row for row, name in enumerate(network.device_names)}
        ports = program.balances.ports
        self._flow_shape = applied, len(devices), len(network.carriers)
        # Where each port of each applied step counts, in the flattened flows.
        self._port_places = np.ravel_multi_index(
            (
                np.arange(applied)[:, None],
                np.array([devices[name] for name, _ in ports], dtype=int),
                np.array([network.carriers.index(carrier) for _, carrier in ports], dtype=int),
            ),
            self._flow_shape,
        ).ravel()
        self._applied_columns = {name: at[:applied] for name, at in program.variables.items()}
        self.fell_short = False
        """Whether any solve has missed a balance after the firm steps."""

        self._first = 0
        self._start: Mapping[str, Array] = {}
        self._caps: CapRows | None = None

    def solve(self, first: int, start: Mapping[str, Array]) -> Schedule:
        """The applied steps from step `first` of the window on."""
        self._move_to(first, start)
        solution = self._stepper.solve()
        if solution is None or not self._is_valid(solution.values):
            solution = self.solution_of(self._stepper.problem())
        return self.schedule(solution)

    def problem(self, first: int, start: Mapping[str, Array]) -> Problem:
        """What `solve` would minimise, less the caps, for a study that changes it."""
        self._move_to(first, start)
        return self._stepper.problem()

    def _move_to(self, first: int, start: Mapping[str, Array]) -> None:
        self._first, self._start = first, start
        self._stepper.move_to(first, start)
        if caps := self._network.caps:
            self._caps = caps.rows(self.program, self.numbers, first, start[SPENT])

    def _is_valid(self, values: Array) -> bool:
        """Whether the plain LP's solution also meets all that the LP leaves out."""
        integers = self.program.integers
        return not (
            self._solver.clashing_steps(values).any()
            or (integers.size and not is_whole(values[integers]))
            or (self._caps and not self._caps.hold(values))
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

    def _refuse_boundless_links(self, variables: Mapping[str, Array]) -> None:
        """A link with no limit that reaches the bound standing in for one would go on for ever."""
        links, steps = self._network.links, slice(self._first, self._first + self._applied)
        if links and links.unlimited.any():
            at_bound = variables["sent_kw"] > 0.99 * links.limit_kw[steps]
            if (at_bound & links.unlimited[steps]).any():
                raise self._unbounded()

    def schedule(self, solution: Solution) -> Schedule:
        program, network, applied = self.program, self._network, self._applied
        values = np.append(solution.values, 0.0) + 0.0  # column -1 is masked; no minus zeros
        ports = program.balances
        factors = self.numbers["matrix"][ports.port_entries[:applied]]
        flow_kw = np.zeros(self._flow_shape)
        port_kw = factors * values.take(ports.port_columns[:applied])
        np.add.at(flow_kw.ravel(), self._port_places, port_kw.ravel())
        variables = {name: values.take(at) for name, at in self._applied_columns.items()}
        self._refuse_boundless_links(variables)
        states = {name: values[x.columns[: applied + 1]] for name, x in program.states.items()}
        if network.caps:
            at = program.emitters[:applied]
            rates = self.numbers["emission"][at] + self.numbers["square_emission"][at] * values[at]
            start = self._start[SPENT]
            states[SPENT] = network.caps.spent_kg(program, rates * values[at], self._first, start)
        return Schedule.model_construct(
            values=network.markets.netted(variables),
            states=states,
            flow_kw=flow_kw,
            gap=solution.gap,
            stopped_early=solution.stopped_early,
        )

    def cap_prices(self, solution: Solution, rows_before: int) -> list[float | None]:
        """For each period that the steps touch, what one more kg would save."""
        count = len(self._caps.periods) if self._caps else 0
        if solution.duals is None:
            return [None] * count
        return list((-solution.duals[rows_before:][:count]).clip(0) + 0.0)
