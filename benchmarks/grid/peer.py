"""pandapower's side: saves each network, a day of synthetic net imports, and its power flows.

It runs in an environment of its own, with pandas 2 and without hubtariff.
"""

import logging
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandapower as pp
import pandapower.networks as bundled
import simbench

STEPS = 96
POWER_FACTOR = 0.97
# pandapower's quickest way through a time series: only the loads change between two runs.
RECYCLE = {"bus_pq": True, "trafo": False, "gen": False}


def multivoltage():
    """Five voltage levels and a three-winding transformer. We refuse the extended wards."""
    net = bundled.example_multivoltage()
    net.xward["in_service"] = False
    return net


def altered(seed):
    """The same with all that the bundled networks leave at its default drawn at random."""
    net, random = multivoltage(), np.random.default_rng(seed)
    net.load["p_mw"] /= 3
    for table, sides in ((net.trafo, ["hv", "lv"]), (net.trafo3w, ["hv", "mv", "lv"])):
        table["tap_neutral"], table["tap_step_percent"] = 0.0, 1.5
        table["tap_pos"] = random.choice([-2.0, -1.0, 1.0, 2.0], len(table))
        table["tap_side"] = np.roll(sides, seed)[: len(table)]
        table["tap_step_degree"] = random.choice([0.0, 30.0], len(table))
        table["tap_changer_type"] = "Ratio"
    net.trafo3w["tap_at_star_point"] = bool(seed % 2)
    net.trafo3w["loss_side"] = ["hv", "mv", "lv"][seed % 3]
    for table in (net.line, net.trafo):
        table["parallel"] = random.integers(1, 4, len(table))
        table["df"] = random.uniform(0.6, 1, len(table))
    net.line["g_us_per_km"] = random.random(len(net.line))
    net.shunt["step"], net.shunt["p_mw"] = 2, 0.01
    couplers = net.switch.index[(net.switch["et"] == "b") & net.switch["closed"]]
    net.switch.loc[random.choice(couplers, 4), "z_ohm"] = 0.5
    net.switch.loc[random.choice(net.switch.index[net.switch["et"] == "l"], 3), "closed"] = False
    net.line.loc[random.choice(net.line.index), "in_service"] = False
    net.bus.loc[net.bus.index[-1], "in_service"] = False
    pp.create_ext_grid(net, 34, vm_pu=1.02, va_degree=-1)
    shifter = {"tap_changer_type": "Ideal", "tap_side": "hv", "tap_neutral": 0, "tap_pos": 2}
    pp.create_transformer_from_parameters(
        net, 33, 35, 100, 110, 110, 0.3, 12, 30, 0.1, tap_step_degree=1.5, **shifter
    )
    net.trafo["leakage_resistance_ratio_hv"] = random.random(len(net.trafo))
    net.trafo["leakage_reactance_ratio_hv"] = random.random(len(net.trafo))
    return net


def meshed(net):
    net.switch["closed"] = True
    return net


NETWORKS = {
    "case33bw": bundled.case33bw,
    "cigre_lv": bundled.create_cigre_network_lv,
    "cigre_mv": partial(bundled.create_cigre_network_mv, with_der="pv_wind"),
    "cigre_mv_meshed": lambda: meshed(bundled.create_cigre_network_mv()),
    "kerber_dorfnetz": bundled.create_kerber_dorfnetz,
    "mv_oberrhein": bundled.mv_oberrhein,
    "lv_schutterwald": bundled.lv_schutterwald,
    "example_multivoltage": multivoltage,
    **{f"multivoltage_altered_{seed}": partial(altered, seed) for seed in range(6)},
    **{
        code: partial(simbench.get_simbench_net, code)
        for code in (
            "1-LV-rural3--0-sw",
            "1-LV-semiurb4--1-no_sw",
            "1-LV-urban6--2-sw",
            "1-MV-rural--2-sw",
            "1-MV-urban--0-sw",
            "1-MV-comm--1-no_sw",
            "1-MVLV-rural-all-0-sw",
        )
    },
}


def hubs_of(net):
    """A hub for each load and generator with a supply, at up to its size in each step."""
    dead = pp.topology.unsupplied_buses(net) | set(net.bus.index[~net.bus["in_service"]])
    buses = np.concatenate([net.load["bus"], net.sgen["bus"]]).astype(int)
    sizes_kw = 1000 * np.concatenate([net.load["p_mw"], -net.sgen["p_mw"]])
    live = ~np.isin(buses, list(dead))
    shares = np.random.default_rng(0).random((STEPS, live.sum()))
    return buses[live], sizes_kw[live] * shares * np.sin(np.linspace(0.1, 3, STEPS))[:, None]


def solve(net, buses, net_kw):
    for table in ("load", "sgen", "gen", "storage"):
        net[table] = net[table].iloc[:0]
    pp.create_loads(net, buses, 0.0)
    net.load["p_mw"] = net_kw[0] / 1000
    pp.runpp(net)  # numba compiles here, outside the time
    steps, seconds = [], 0.0
    for power_mw in net_kw / 1000:
        started = time.process_time()
        net.load["p_mw"] = power_mw
        net.load["q_mvar"] = power_mw.clip(0) * np.tan(np.arccos(POWER_FACTOR))
        pp.runpp(net, recycle=RECYCLE, tolerance_mva=1e-9)
        seconds += time.process_time() - started
        found = {x: net[f"res_{x}"]["loading_percent"].copy() for x in ("line", "trafo", "trafo3w")}
        losses_kw = 1000 * (net.res_ext_grid["p_mw"].sum() - power_mw.sum())
        steps.append({**found, "bus": net.res_bus["vm_pu"].copy(), "losses_kw": losses_kw})
    results = {key: np.array([step[key] for step in steps]) for key in steps[0]}
    indices = {f"{x}_index": net[f"res_{x}"].index for x in ("bus", "line", "trafo", "trafo3w")}
    return {**results, **indices, "seconds": seconds}


def main(folder, names):
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    for name in names or NETWORKS:
        net = NETWORKS[name]()
        net.pop("profiles", None)
        pp.to_json(net, str(folder / f"{name}.json"))
        buses, net_kw = hubs_of(net)
        given = {"buses": buses, "net_kw": net_kw, "power_factor": POWER_FACTOR}
        np.savez(folder / f"{name}.npz", **given, **solve(net, buses, net_kw))
        print(name, flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
