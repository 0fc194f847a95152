"""Small grids in pandapower's JSON, whose power flow can be worked out by hand."""

import json
import math
from pathlib import Path


def table(rows):
    """From a list of rows, or a dict of them by index."""
    rows = rows if isinstance(rows, dict) else dict(enumerate(rows))
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    data = [[row.get(column) for column in columns] for row in rows.values()]
    split = json.dumps({"columns": columns, "index": list(rows), "data": data})
    return {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": split}


def bus(name=None, vn_kv=0.4, **more):
    return {"name": name, "vn_kv": vn_kv, "in_service": True, **more}


def line(from_bus=0, to_bus=1, **more):
    """0.1 + 0.05j ohm, for 100 A."""
    cable = {"length_km": 0.5, "r_ohm_per_km": 0.2, "x_ohm_per_km": 0.1, "max_i_ka": 0.1}
    return {"from_bus": from_bus, "to_bus": to_bus, **cable, "in_service": True, **more}


def trafo(hv_bus=0, lv_bus=1, **more):
    """100 kVA, with 0.048 + 0.064j ohm at 400 V."""
    plate = {"sn_mva": 0.1, "vn_hv_kv": 20, "vn_lv_kv": 0.4, "vk_percent": 5, "vkr_percent": 3}
    return {"hv_bus": hv_bus, "lv_bus": lv_bus, **plate, "in_service": True, **more}


def write_grid(folder, version="3.1.0", **tables):
    """By default a source, a line and a house."""
    given = {
        "bus": [bus("station"), bus("house")],
        "line": [line()],
        "ext_grid": [{"bus": 0, "vm_pu": 1, "in_service": True}],
        **tables,
    }
    net = {name: rows if name == "profiles" else table(rows) for name, rows in given.items()}
    path = Path(folder) / "grid.json"
    head = {"_module": "pandapower.auxiliary", "_class": "pandapowerNet"}
    path.write_text(json.dumps({**head, "_object": {**net, "format_version": version}}))
    return path


def far_end(kw, kvar=0, ohm=0.1 + 0.05j, source_v=400):
    """Voltage in pu, current in A and losses in kW, for a load behind one impedance.

    U^4 + (2 (P R + Q X) - U0^2) U^2 + |S|^2 |Z|^2 = 0
    """
    power = 1000 * complex(kw, kvar)
    half = source_v**2 / 2 - (power * ohm.conjugate()).real
    volts = math.sqrt(half + math.sqrt(half**2 - abs(power * ohm) ** 2))
    amperes = abs(power) / (math.sqrt(3) * volts)
    return volts / 400, amperes, 3 * amperes**2 * ohm.real / 1000
