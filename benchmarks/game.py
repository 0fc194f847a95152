"""The game's rounds to within 0.1 % of the joint QP, and how a round's time grows with the hubs.

The hubs are copies of the bundled example's five, with the slopes scaled to keep the prices.
"Shifted" moves each load by up to two hours at random, so that no two hubs need be alike.

Run it with: .venv/bin/python benchmarks/game.py
"""

import sys
import time
from importlib.resources import files
from itertools import islice

import numpy as np

import hubtariff
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.models.studies.game.decomposition import Decomposition
from hubtariff.models.studies.game.joint import solve_jointly, totals_of
from hubtariff.models.studies.game.rounds import Coordinator, relative
from hubtariff.models.studies.iteration import daily_network

SIZES = (5, 50, 100, 200, 500)
ROUNDS, WITHIN, MOST_GROWTH = 30, 1e-3, 1.5


def game_of(count: int, *, shifted: bool) -> Decomposition:
    keys = hubtariff.load(str(files("hubtariff.data.examples") / "game.yaml")).model_dump()
    five, random = list(keys["hubs"].values()), np.random.RandomState(1)
    keys["hubs"] = {}
    for number in range(count):
        devices = dict(five[number % 5]["devices"])
        for name in ("appliances", "heating") if shifted else ():
            moved = np.roll(devices[name]["power_kw"], random.randint(-2, 3))
            devices[name] = {**devices[name], "power_kw": moved.tolist()}
        keys["hubs"][f"hub{number}"] = {"devices": devices}
    for market in keys["markets"].values():
        market["price_slope"] *= 5 / count
    day = read_inputs(hubtariff.Scenario.model_validate(keys), closed_loop=False).period()
    network = daily_network(day)
    return Decomposition(network, network.restore(network.initial_state()))


def measure(game: Decomposition, signal: str) -> tuple[int | None, float]:
    """The round from which the totals stay within 0.1 %, and a round's median CPU seconds."""
    shares = game.shares()
    target = totals_of(shares, solve_jointly(game, shares, signal))
    clock, outside = [time.process_time()], 0
    for number, totals in enumerate(islice(Coordinator(game, shares, signal).rounds(), ROUNDS), 1):
        clock.append(time.process_time())
        outside = number if relative(target, totals) > WITHIN else outside
    return outside + 1 if outside < ROUNDS else None, float(np.median(np.diff(clock)))


def main() -> None:
    print("hubs  loads    signal  rounds  ms per round  per hub, against 50 hubs")
    cases = [(50, False), *((count, True) for count in SIZES)]
    measured = {}
    for count, shifted in cases:
        game = game_of(count, shifted=shifted)
        for signal in ("load", "price"):
            measured[count, shifted, signal] = measure(game, signal)
    met = True
    for (count, shifted, signal), (rounds, seconds) in measured.items():
        growth = seconds / count / (measured[50, shifted, signal][1] / 50)
        met &= (count != 50 or rounds is not None) and (count < 50 or growth <= MOST_GROWTH)
        print(
            f"{count:4}  {'shifted' if shifted else 'alike':7}  {signal:6}  "
            f"{rounds or f'> {ROUNDS}':>6}  {1000 * seconds:12.0f}  {growth:7.2f}"
        )
    print(f"50 hubs in {ROUNDS} rounds, and at most {MOST_GROWTH} times the time per hub:", met)
    sys.exit(not met)


if __name__ == "__main__":
    main()
