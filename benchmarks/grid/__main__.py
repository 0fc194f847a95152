"""Our power flow beside pandapower's, for agreement and time: `make bench-grid`."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from hubtariff.data.grid.feeder import Feeder
from hubtariff.data.grid.files import read_grid
from hubtariff.data.schema.grid import GridSpec
from hubtariff.models.grid.power_flow import power_flow

MOST = {"voltage": 1e-6, "loading": 1e-3, "losses": 1e-5}
"""The largest differences that pass: in pu, in points, and as a share of the day's losses."""
HEAD = (
    "Network | Buses | Voltage, pu | Loading, points | Losses | pandapower | Ours | Ratio | Reading"
)


def differences(grid, flow, peer):
    """NaN if one side has a result where the other has none."""
    voltage = dict(zip(peer["bus_index"], peer["bus"].T, strict=True))
    theirs = np.array([voltage.pop(grid.buses[bus].id) for bus in grid.live]).T
    loading = {
        (table, index): values
        for table in ("line", "trafo", "trafo3w")
        for index, values in zip(peer[f"{table}_index"], peer[table].T, strict=True)
    }
    percent = np.array([loading.pop((branch.table, branch.id)) for branch in grid.rated]).T
    if any(np.nan_to_num(left).any() for left in (*voltage.values(), *loading.values())):
        return dict.fromkeys(MOST, np.nan)
    return {
        "voltage": np.abs(flow.voltage_pu - theirs).max(),
        "loading": np.abs(flow.loading_percent - percent).max(),
        "losses": abs(flow.losses_kw.sum() / peer["losses_kw"].sum() - 1),
    }


def compare(folder, name):
    """Print one row, and tell whether the two agree."""
    file, peer = folder / f"{name}.json", dict(np.load(folder / f"{name}.npz"))
    started = time.process_time()
    grid = read_grid(file)
    reading = time.process_time() - started
    positions = {bus.id: position for position, bus in enumerate(grid.buses)}
    spec = GridSpec(file=file, power_factor=float(peer["power_factor"]))
    buses = tuple(positions[bus] for bus in peer["buses"])
    feeder = Feeder(grid, spec, tuple(map(str, range(len(buses)))), buses)
    power_flow(feeder, peer["net_kw"][:1])  # the library loads here, as numba does for the peer
    started = time.process_time()
    flow = power_flow(feeder, peer["net_kw"])
    ours, theirs = time.process_time() - started, float(peer["seconds"])
    found = differences(grid, flow, peer)
    agrees = all(found[key] <= most for key, most in MOST.items())
    cells = [f"`{name}`" + " **differs**" * (not agrees), f"{len(grid.buses):,}"]
    cells += [f"{value:.0e}" for value in found.values()]
    cells += [f"{theirs:.2f} s", f"{1000 * ours:.0f} ms", f"{theirs / ours:.0f}"]
    print("|", " | ".join(cells), f"| {1000 * reading:.0f} ms |", flush=True)
    return agrees


def main(python, folder, *names):
    Path(folder).mkdir(parents=True, exist_ok=True)
    print(f"| {HEAD} |\n" + "|---" * (HEAD.count("|") + 1) + "|")
    command = [python, Path(__file__).with_name("peer.py"), folder, *names]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as peer:
        agreed = [compare(Path(folder), line.strip()) for line in peer.stdout]
    return peer.returncode or not all(agreed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
