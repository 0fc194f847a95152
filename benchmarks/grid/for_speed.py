"""pandapower's side of `make bench`: `town FILE` exports the town, `loop GRID FLOWS` is timed."""

import sys
import time

import numpy as np
import pandapower as pp
import simbench
from peer import solve


def town(file):
    pp.to_json(simbench.get_simbench_net("1-MVLV-urban-all-2-sw"), file)


def loop(grid, flows):
    """Prints the CPU seconds of its quickest loop and of a plain one, and the lowest voltage."""
    net, given = pp.from_json(grid), np.load(flows)
    found = solve(net, given["buses"], given["net_kw"])
    started = time.process_time()
    for power_kw in given["net_kw"]:
        net.load["p_mw"] = power_kw / 1000
        pp.runpp(net)
    print(found["seconds"], time.process_time() - started, np.nanmin(found["bus"]))


if __name__ == "__main__":
    {"town": town, "loop": loop}[sys.argv[1]](*sys.argv[2:])
