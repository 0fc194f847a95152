"""The hubs' problem: the network's least cost over some steps, solved again and again."""

from collections.abc import Iterator, Mapping

import numpy as np

from hubtariff.data.arrays import Array
from hubtariff.data.errors import NoSolutionError
from hubtariff.data.timeline import format_time
from hubtariff.models.lp.exclusive import ExclusiveSolver
from hubtariff.models.lp.highs import Limits, Problem, Solution, UnboundedError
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
        # Around a few binaries stands a large LP, on which sub-MIPs take most of the time.
        limits = Limits(solver.gap, solver.time_limit, sub_mips=False)
        self._stepper = Stepper(
            network.components, steps, window.length, limits, actual.components if actual else ()
        )
        self.program = program = self._stepper.program
        self._solver = ExclusiveSolver(
            program.exclusive[:applied], program.penalties, limits, program.eager
        )
        devices = {name: row for row, name in enumerate(network.device_names)}
        ports = program.balances.ports
        self._port_devices = np.array([devices[name] for name, _ in ports])
        self._port_carriers = np.array([network.carriers.index(carrier) for _, carrier in ports])
        self.fell_short = False
        """Whether any solve has missed a balance after the firm steps."""

    def solve(self, first: int, start: Mapping[str, Array]) -> Schedule:
        """The applied steps from step `first` of the window on."""
        self._stepper.move_to(first, start)
        try:
            solution = self._stepper.solve()
            if solution is None or self._solver.clashing_steps(solution.values).any():
                solution = self._solve_afresh(first, start)
            schedule = self.schedule(solution)
            self._refuse_boundless_links(first, schedule)
        except UnboundedError:
            raise NoSolutionError(
                f"the hubs can earn without limit in the steps from {self._time(first)}: it pays "
                "to buy energy and sell, dump or lose it. Set limit_kw on the market or the "
                "link, input_kw on the converter, or power_kw on the dump"
            ) from None
        return schedule

    def problem(self, first: int, start: Mapping[str, Array]) -> Problem:
        """What `solve` would minimise, for a study that solves it in its own way."""
        self._stepper.move_to(first, start)
        return self._stepper.problem()

    def _solve_afresh(self, first: int, start: Mapping[str, Array]) -> Solution:
        problem = self._stepper.problem()
        if solution := self._solver.solve(problem):
            return solution
        relaxation = Relaxation(problem, self.program.balances.rows, self._solver)
        if self._firm < self.program.steps and (solution := relaxation.solve(self._firm)):
            self.fell_short = True
            return solution
        missing_kw = relaxation.missing_kw(self._firm)
        if missing_kw is None:
            steps = slice(first, first + self.program.steps)
            lines = [x for device in self._network.devices for x in device.obstacles(start, steps)]
        else:
            lines = list(self._shortfalls(first, missing_kw))
        if len(lines) > 5:
            lines[5:] = [f"... and {len(lines) - 5} more"]
        fallback = f"the devices' own limits leave no solution from {self._time(first)} on"
        raise NoSolutionError("\n".join(lines) or fallback)

    def _shortfalls(self, first: int, missing_kw: Array) -> Iterator[str]:
        for step, node in np.argwhere(missing_kw):
            hub, carrier = self.program.balances.nodes[node]
            power, when = missing_kw[step, node], self._time(first + step)
            amount = f"{float(f'{abs(power):.5g}'):g} kW of {carrier}"
            if power > 0:
                yield f"hub '{hub}' cannot meet its demand at {when}: it is short by {amount}"
            else:
                advice = "nothing takes it, so add a dump, a store or a feed_in"
                yield f"hub '{hub}' has a surplus of {amount} at {when}: {advice}"

    def _refuse_boundless_links(self, first: int, schedule: Schedule) -> None:
        """A link with no limit that reaches the bound standing in for one would go on for ever."""
        links, steps = self._network.links, slice(first, first + self._applied)
        if links and links.unlimited.any():
            at_bound = schedule.values["sent_kw"] > 0.99 * links.limit_kw[steps]
            if (at_bound & links.unlimited[steps]).any():
                raise UnboundedError

    def schedule(self, solution: Solution) -> Schedule:
        program, network, applied = self.program, self._network, self._applied
        values = np.append(solution.values, 0.0) + 0.0  # column -1 is masked; no minus zeros
        ports = program.balances
        factors = self._stepper.numbers["matrix"][ports.port_entries[:applied]]
        flow_kw = np.zeros((applied, len(network.device_names), len(network.carriers)))
        where = (np.arange(applied)[:, None], self._port_devices, self._port_carriers)
        np.add.at(flow_kw, where, factors * values[ports.port_columns[:applied]])
        variables = {name: values[at[:applied]] for name, at in program.variables.items()}
        return Schedule.model_construct(
            values=network.markets.netted(variables),
            states={name: values[x.columns[: applied + 1]] for name, x in program.states.items()},
            flow_kw=flow_kw,
            gap=solution.gap,
            stopped_early=solution.stopped_early,
        )

    def _time(self, step: int) -> str:
        return format_time(self._network.window.edges[step])
