"""What no tariff can beat: the least emissions with perfect foresight and direct control.

It gets what a closed loop used: the same cost, peak, service and end state. So the loop's own
schedule is one of its choices. It has no binaries and no caps, which makes it a true lower bound.
With a grid it keeps the grid's linearised limits, or the loop's own strain where that was more.
A long period is cut into pieces, each held to its own cost, discomfort and end state.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from hubtariff.data.common.arrays import Array, Record
from hubtariff.data.common.errors import NoSolutionError
from hubtariff.data.inputs.window import Window
from hubtariff.models.controller.limits import SumLimits
from hubtariff.models.grid.strain import linearised
from hubtariff.models.network.caps import CapExcess
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.convex import solve
from hubtariff.models.solver.highs import Limits
from hubtariff.models.solver.problem import Problem
from hubtariff.models.solver.program import Program
from hubtariff.models.solver.stepper import Stepper
from hubtariff.models.solver.tangents import squared_columns

# The loop's schedule meets each equation only to the solver's tolerance.
_SLACK = 1e-6
# Two weeks with a clock change. Over a whole year HiGHS's methods stall on the budgets' rows.
_LONGEST_HOURS = 14 * 24 + 1
_LARGEST = 1_000_000
"""Hubs and devices, times the steps of a piece."""
_MOST_ROUNDS, _LIMITS_AT_ONCE, _STRAIN_ALLOWED = 5, 3, 1e-3


class Yardstick(Record):
    emissions_kg: float


def measure_yardstick(period: Window, schedule: Schedule) -> Yardstick:
    """The least emissions at the cost, peak, discomfort and end state of this schedule."""
    network, solver = Network(period), period.scenario.solver
    limits = Limits(solver.gap, solver.time_limit)
    imports = schedule.values["import_kw"][:, :, network.markets.on_grid]
    peak_kw = float(imports.reshape(period.steps, -1).sum(axis=1).max())
    parts = [part for part in network.components if not isinstance(part, CapExcess)]
    pieces = math.ceil(period.steps * period.hours / _LONGEST_HOURS)
    if (len(network.hubs) + len(network.device_names)) * period.steps > _LARGEST * pieces:
        raise NoSolutionError("so many hubs and steps are too much for one LP")
    steppers: dict[int, Stepper] = {}
    least_kg, grid = 0.0, _grid_limits(network, schedule)
    for piece in np.array_split(np.arange(period.steps), pieces):
        first, steps = int(piece[0]), len(piece)
        if steps not in steppers:
            steppers[steps] = Stepper(parts, steps, period.steps, limits)
        stepper = steppers[steps]
        stepper.move_to(first, {name: values[first] for name, values in schedule.states.items()})
        used = _as_columns(schedule, first, stepper.program)
        problem = _with_peak(stepper.problem().relaxed(), stepper.program, network, peak_kw)
        problem = _least_emissions(problem, stepper, used)
        own = grid and grid._replace(most=grid.most[piece])
        values = _solved(problem, stepper.program, network, own, limits)
        least_kg += float(problem.terms(values).sum())
    return Yardstick(emissions_kg=least_kg)


def _least_emissions(problem: Problem, stepper: Stepper, used: Array) -> Problem:
    program, numbers = stepper.program, stepper.numbers
    # Both sides are valued at the operator's cost, since direct control knows no tariff.
    is_penalty = np.isin(np.arange(len(used)), program.penalties)
    money, penalty = numbers["cost"] * ~is_penalty, numbers["cost"] * is_penalty
    rows = [money, penalty / max(penalty.max(), 1)]
    # Less service is no saving, so each kind has a budget of its own.
    for name in sorted({"shed_kw", "uncharged_kwh"} & set(program.variables)):
        rows.append(np.isin(np.arange(len(used)), program.variables[name]))
    budgets = sparse.csc_array(np.stack(rows))
    squares = sparse.csc_array(np.outer(np.arange(len(rows)) == 0, numbers["square_cost"]))
    spent = budgets @ used + squares @ used**2
    problem = problem.with_rows(budgets, spent + _SLACK, squares)
    lower, upper = problem.lower.copy(), problem.upper.copy()
    for state in program.states.values():
        last = state.columns[-1]
        end = used[last].clip(lower[last], upper[last])
        lower[last], upper[last] = end - _SLACK, end + _SLACK

    cost, squared = numbers["emission"], numbers["square_emission"]
    return replace(problem.minimising(cost, squared), lower=lower, upper=upper)


def _grid_limits(network: Network, schedule: Schedule) -> SumLimits | None:
    if (feeder := network.window.feeder) is None:
        return None
    net = schedule.values["import_kw"] - schedule.values["export_kw"]
    net_kw, factors, most = net[..., network.markets.on_grid].sum(axis=2), [], []
    for direction in (1, -1):
        grid = linearised(feeder, direction, (direction * net_kw).max(axis=0))
        factors.append(direction * grid.per_kw)
        most.append(np.maximum(grid.strains(direction * net_kw) + _SLACK, 1) - grid.at_rest)
    return SumLimits(np.vstack(factors), -np.vstack(factors), np.hstack(most))


def _solved(
    problem: Problem, program: Program, network: Network, grid: SumLimits | None, limits: Limits
) -> Array:
    """Few of a grid's limits bind, so they are added as a solution passes them."""
    values, column = _optimum(problem, limits), int(network.markets.on_grid.argmax())
    for _ in range(_MOST_ROUNDS if grid else 0):
        assert grid
        columns = (program.variables[x][..., column] for x in ("import_kw", "export_kw"))
        flows = (np.where(at >= 0, values[at], 0) for at in columns)
        beyond = (grid.used(*flows) - grid.most).max(axis=0)
        worst = np.argsort(-beyond)[:_LIMITS_AT_ONCE]
        if not (worst := worst[beyond[worst] > _STRAIN_ALLOWED]).size:
            break
        own = SumLimits(grid.per_import[worst], grid.per_export[worst], grid.most[:, worst])
        problem = problem.with_rows(own.rows(program, column, len(values)), own.most.ravel())
        values = _optimum(problem, limits)
    return values


def _optimum(problem: Problem, limits: Limits) -> Array:
    # With no crash basis the simplex method is slower here, but it is the surer in a thin region.
    interior = problem.basic is None and not squared_columns(problem).size
    solution = solve(problem, replace(limits, interior=interior)) or solve(problem, limits)
    if solution is None:
        raise NoSolutionError("HiGHS found the yardstick's limits too tight to meet")
    return solution.values


def _as_columns(schedule: Schedule, first: int, program: Program) -> Array:
    values = np.zeros(len(program.tie_breaks) + 1)  # the last takes what is masked
    for name, columns in program.variables.items():
        if name in schedule.values:  # what separate controllers and rules leave out costs nothing
            values[columns] = schedule.values[name][first : first + program.steps]
    for name, state in program.states.items():
        values[state.columns] = schedule.states[name][first : first + program.steps + 1]
    return values[:-1]


def _with_peak(problem: Problem, program: Program, network: Network, peak_kw: float) -> Problem:
    columns = program.variables["import_kw"][:, :, network.markets.on_grid]
    steps, columns = np.nonzero(columns >= 0)[0], columns[columns >= 0]
    summed = sparse.csc_array(
        (np.ones(len(steps)), (steps, columns)), shape=(program.steps, len(problem.cost))
    )
    return problem.with_rows(summed, np.full(program.steps, peak_kw + _SLACK))
