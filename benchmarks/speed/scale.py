"""Whole commands on many customers: the homes, the village and the town."""

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import hubtariff

from figures import Figure
from homes import write_homes
from runs import DAYS, FIRST_RELEASE, OURS, PANDAPOWER, SHARED, Run, run, study

_NEWS = "control={coordination: separate, replan: news}"
_STEP = "control={coordination: separate, replan: step}"
_BANDED = "tariff={method: banded, carbon_price: 0.6, band_surcharge: 0.3, published: '15:00'}"
_SCRATCH = TemporaryDirectory()
_FOLDER = Path(_SCRATCH.name)
_OUT = _FOLDER / "out"


def _cost() -> float:
    """Not the adjusted one, since the releases value the end state differently."""
    return json.loads((_OUT / "summary.json").read_text())["cost"]


def homes() -> Iterator[Figure]:
    scenario = write_homes(_FOLDER, DAYS)
    first, first_cost = run(FIRST_RELEASE, "run", scenario, "--direct", "--out", _OUT), _cost()
    for replan, control, target in (("news", _NEWS, 20), ("step", _STEP, 3)):
        ours, name = study(scenario, _OUT, control, workers=2), f"100 homes, {DAYS} days, {replan}"
        # The first release uses one core, and by the clock it can only take longer.
        yield Figure(
            f"{name}: the first release over ours", first.cpu_seconds, ours.seconds, target
        )
        yield Figure("  Over our CPU time", first.cpu_seconds, ours.cpu_seconds, None)
        off = 100 * abs(_cost() - first_cost)
        yield Figure("  The cost's difference in %", off, first_cost, 0.2, True, "")


def blend() -> Iterator[Figure]:
    scenario = write_homes(_FOLDER, DAYS)
    spot = study(scenario, _OUT, _NEWS)
    blended = study(scenario, _OUT, _NEWS, "tariff.method=blend")
    name = f"100 homes, {DAYS} days: blend over spot"
    yield Figure(name, blended.cpu_seconds, spot.cpu_seconds, 1.5, at_most=True)


def village() -> Iterator[Figure]:
    file = SHARED / "feeders/village.yaml"
    ours = study(file, _OUT, _BANDED, "control.replan=news")
    result, scenario = hubtariff.open_results(_OUT), hubtariff.load(file)
    net = (result.dataset["import_kw"] - result.dataset["export_kw"]).sel(carrier="electricity")
    buses = [scenario.hubs[hub].bus for hub in net["hub"].values]
    np.savez(flows := _FOLDER / "flows.npz", buses=buses, net_kw=net.values)
    answer = run(*PANDAPOWER, "loop", scenario.grid.file, flows).output
    quickest, plain, lowest_pu = map(float, answer.split()[-3:])
    np.testing.assert_allclose(lowest_pu, result.summary["grid"]["min_voltage_pu"], atol=1e-6)
    for name, seconds in (("quickest", quickest), ("plain", plain)):
        yield Figure(
            f"Village: pandapower's {name} loop over our week", seconds, ours.cpu_seconds, 1
        )


@cache
def _town() -> Path:
    run(*PANDAPOWER, "town", _FOLDER / "town.json")
    run(OURS, "init", _FOLDER / "town", "--from-grid", _FOLDER / "town.json")
    return _FOLDER / "town/scenario.yaml"


def _with_every(nth: int) -> str:
    """The setting for a part of the town's customers, on its whole grid."""
    head, *rows = _town().with_name("customers.csv").read_text().splitlines(keepends=True)
    (part := _town().with_name(f"every_{nth}.csv")).write_text("".join([head, *rows[::nth]]))
    return f"customers.file={part}"


@cache
def _whole_town(workers: int) -> Run:
    return study(_town(), _FOLDER / f"on{workers}", f"days={DAYS}", workers=workers)


def town() -> Iterator[Figure]:
    whole = _whole_town(1)
    yield Figure("The town's memory over 4 GB", whole.peak_mb * 1.048576, 4000, 1, True, "MB")
    size_mb = (_FOLDER / "on1/report.html").stat().st_size / 1e6
    yield Figure("The town's report over 15 MB", size_mb, 15, 1, True, "MB")
    larger = whole
    for nth, name in ((10, "The town over a tenth"), (100, "A tenth over a hundredth")):
        smaller = study(_town(), _OUT, f"days={DAYS}", _with_every(nth))
        yield Figure(f"{name}, {DAYS} days", larger.cpu_seconds, smaller.cpu_seconds, 11, True)
        larger = smaller


def workers() -> Iterator[Figure]:
    one, two = _whole_town(1), _whole_town(2)
    first, second = (hubtariff.open_results(_FOLDER / f"on{n}").dataset for n in (1, 2))
    assert first.equals(second), "the number of workers has changed the result"
    yield Figure(f"The town, {DAYS} days: one worker over two", one.seconds, two.seconds, 1.7)
    # The work is the same, so a ratio far from 1 shows that the machine's speed has changed.
    yield Figure("  The CPU time on two over that on one", two.cpu_seconds, one.cpu_seconds, None)
