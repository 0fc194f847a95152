"""One day of the game, with the two cases that it is compared with."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hubtariff.data.common.arrays import Array, StoredArray
from hubtariff.data.common.errors import NoSolutionError, SolverError, some
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.devices.base import DeviceSpec
from hubtariff.data.schema.devices.converter import ConverterSpec
from hubtariff.data.schema.dispatch import cap_names
from hubtariff.data.schema.scenario import Scenario
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.studies.game.decomposition import Decomposition, Share
from hubtariff.models.studies.game.joint import Outcome, sloped_cost, solve_jointly
from hubtariff.models.studies.game.rounds import play
from hubtariff.models.studies.iteration import Handover, SettledDay, daily_network, end_state

EQUILIBRIUM, BASELINE, SOCIAL = "equilibrium", "baseline", "social"


class GameDay(SettledDay):
    compared: dict[str, Schedule]
    """The baseline and the social optimum, unless a note says why there is none."""
    potential_less_cost: float
    gains: StoredArray
    """For each hub, what its player could save alone."""
    strategic_gains: StoredArray


def game_faults(period: Window) -> Iterator[str]:
    scenario = period.scenario
    for component in daily_network(period).components:
        for line in component.nonconvex():
            yield f"{line}; that makes the game non-convex, so an equilibrium need not exist"
    caps = scenario.emission_caps
    for position, (name, cap) in enumerate(zip(cap_names(caps), caps, strict=True)):
        if len(cap.hubs or scenario.hubs) > 1:
            yield (
                f"emission_caps.{position}: '{name}' is shared by several hubs, and in the game "
                "each decides alone; give each hub a cap of its own"
            )


def left_out(scenario: Scenario) -> list[str]:
    """The devices that the baseline lacks. By default, stores and all that cogenerates."""
    names = scenario.game.baseline_without
    return [
        f"{hub}/{name}"
        for hub, name, spec in scenario.devices()
        if (_makes_a_hub(spec) if names is None else name in names or f"{hub}/{name}" in names)
    ]


def _makes_a_hub(spec: DeviceSpec) -> bool:
    cogenerates = isinstance(spec, ConverterSpec) and len(spec.outputs) > 1
    return cogenerates or spec.type in ("storage", "chp")


def without_hub(window: Window) -> Window:
    gone, hubs = set(left_out(window.scenario)), {}
    for name, hub in window.scenario.hubs.items():
        kept = {key: spec for key, spec in hub.devices.items() if f"{name}/{key}" not in gone}
        hubs[name] = hub.model_copy(update={"devices": kept})
    return replace(window, scenario=window.scenario.model_copy(update={"hubs": hubs}))


def play_day(day: Window, before: Handover) -> GameDay:
    """The equilibrium by rounds; the baseline and the social optimum by one QP each."""
    signal = day.scenario.game.signal
    game = _decomposed(day, before, EQUILIBRIUM)
    shares = game.shares()
    played = play(game, shares)
    schedule = game.schedule(shares, played.choices, settled=not played.failure)
    states = {EQUILIBRIUM: end_state(game.network, schedule)}
    compared, notes = {}, list(_coalitions(game, shares))
    cases: dict[str, tuple[Window, Outcome]] = {
        BASELINE: (without_hub(day), signal),
        SOCIAL: (day, "social"),
    }
    for case, (window, outcome) in cases.items():
        if before.states and case not in before.states:
            continue  # it failed on an earlier day
        try:
            other = _decomposed(window, before, case)
            parts = other.shares()
            compared[case] = other.schedule(parts, solve_jointly(other, parts, outcome))
            states[case] = end_state(other.network, compared[case])
        except SolverError:
            raise
        except NoSolutionError as error:
            notes.append(f"no comparison with the {case} case: {str(error).splitlines()[0]}")
    bought = schedule.values["import_kw"].swapaxes(0, 1)[:, game.sloped]
    purchases = np.array([bought[share.hubs].sum(axis=0) for share in shares])
    potential, cost = (sloped_cost(game.weights, purchases, x) for x in (signal, "social"))
    return GameDay(
        schedule=schedule,
        end=Handover(states=states),
        history=played.history,
        failure=played.failure,
        notes=tuple(notes),
        compared=compared,
        potential_less_cost=potential - cost,
        gains=_by_hub(shares, played.gains),
        strategic_gains=_by_hub(shares, played.strategic_gains),
    )


def _decomposed(day: Window, before: Handover, case: str) -> Decomposition:
    if not day.scenario.devices():
        raise NoSolutionError("game.baseline_without leaves no device")
    network = daily_network(day)
    return Decomposition(network, before.start(case, network))


def _coalitions(game: Decomposition, shares: Sequence[Share]) -> Iterator[str]:
    for share in shares:
        if len(share.hubs) > 1:
            names = some((game.network.hubs[hub] for hub in share.hubs), 6)
            yield f"{names} are linked, so they play as one; `trading: false` parts them"


def _by_hub(shares: Sequence[Share], values: Array) -> Array:
    spread = np.zeros(sum(len(share.hubs) for share in shares))
    for share, value in zip(shares, values, strict=True):
        spread[share.hubs] = value
    return spread
