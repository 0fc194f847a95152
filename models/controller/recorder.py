"""From the solver's columns to a schedule."""

from collections.abc import Mapping

import numpy as np

from hubtariff.data.common.arrays import Array, positions
from hubtariff.models.network.caps import SPENT
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.problem import Solution
from hubtariff.models.solver.program import Program, Target


class Recorder:
    """Keeps the first `applied` steps of consecutive solves, or fewer, from step `first` on.

    A solve leaves only its raw numbers. They are sorted into variables and flows once, at the end.
    """

    def __init__(
        self,
        network: Network,
        program: Program,
        applied: int,
        start: Mapping[str, Array],
        first: int,
    ) -> None:
        self._network, self._program = network, program
        self.step, self.now = first, start
        """The next step, and the states before it."""
        named = [*program.variables.values(), program.balances.port_columns]
        self._widths = [at[0].size for at in named]
        self._columns = np.hstack(
            [at[:applied].reshape(applied, -1) for at in named], dtype=np.intp
        )
        self._entries = program.balances.port_entries[:applied].astype(np.intp)
        self._state_columns = {
            name: state.columns[: applied + 1].astype(np.intp)
            for name, state in program.states.items()
        }
        self._values: list[Array] = []
        self._factors: list[Array] = []
        self._states: list[dict[str, Array]] = []
        self._gap, self._stopped_early = 0.0, False

    def add(self, solution: Solution, numbers: Mapping[Target, Array], steps: int) -> None:
        values = solution.values
        states = {name: values[at[: steps + 1]] + 0.0 for name, at in self._state_columns.items()}
        if caps := self._network.caps:
            at = self._program.emitters[:steps]
            rates = numbers["emission"][at] + numbers["square_emission"][at] * values[at]
            states[SPENT] = caps.spent_kg(
                self._program, rates * values[at], self.step, self.now[SPENT]
            )
        if charges := self._network.charges:
            bought, sold = (
                np.where(at >= 0, values[at], 0)
                for at in (self._program.variables[x][:steps] for x in ("import_kw", "export_kw"))
            )
            states |= charges.metered(self.now, (bought - sold).clip(0), self.step)
        self._values.append(values[self._columns[:steps]])
        self._factors.append(numbers["matrix"][self._entries[:steps]])
        self._states.append(states)
        self._gap = max(self._gap, solution.gap)
        self._stopped_early |= solution.stopped_early
        self.step += steps
        self.now = {name: path[-1] for name, path in states.items()}

    def schedule(self) -> Schedule:
        # Column -1 is masked. Adding 0 leaves no minus zeros.
        table = np.where(self._columns[0] >= 0, np.concatenate(self._values), 0.0) + 0.0
        *variables, ports = np.split(table, np.cumsum(self._widths)[:-1], axis=1)
        values = {
            name: found.reshape(len(table), *at.shape[1:])
            for (name, at), found in zip(self._program.variables.items(), variables, strict=True)
        }
        return Schedule(
            values=self._network.markets.netted(values),
            states={
                name: np.concatenate([path[:1], *(states[name][1:] for states in self._states)])
                for name, path in self._states[0].items()
            },
            flow_kw=self._flows(np.concatenate(self._factors) * ports),
            gap=self._gap,
            stopped_early=self._stopped_early,
        )

    def _flows(self, port_kw: Array) -> Array:
        network, ports = self._network, self._program.balances.ports
        devices = np.array([device for device, _ in ports], dtype=int)
        carriers = positions((carrier for _, carrier in ports), network.carriers)
        flow_kw = np.zeros((len(port_kw), len(network.device_names), len(network.carriers)))
        np.add.at(flow_kw, (np.arange(len(port_kw))[:, None], devices, carriers), port_kw)
        return flow_kw
