"""Short ways to write the small networks whose answers can be worked out by hand."""

import json
import os
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import pytest
from typer.testing import CliRunner

import hubtariff
from hubtariff.cli import main


def require(available, reason):
    """Skip without a resource, but never in CI."""
    if not available:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def demand(power_kw, carrier="electricity"):
    return {"type": "demand", "carrier": carrier, "power_kw": power_kw}


def store(capacity_kwh, power_kw, carrier="electricity", efficiency=1, **more):
    efficiencies = {"charge_efficiency": efficiency, "discharge_efficiency": efficiency}
    sizes = {"capacity_kwh": capacity_kwh, "power_kw": power_kw}
    return {"type": "storage", "carrier": carrier, **sizes, **efficiencies, **more}


def pv(peak_kw, availability=1, **more):
    return {"type": "pv", "peak_kw": peak_kw, "availability": availability, **more}


def heat_pump(heat_kw, cop):
    return {"type": "heat_pump", "heat_kw": heat_kw, "cop": cop}


def converter(source, outputs, **more):
    return {"type": "converter", "input": source, "outputs": outputs, **more}


def generator(max_kw, cost=(0,), **more):
    return {"type": "generator", "max_kw": max_kw, "cost": cost, **more}


def chp(region, **cost):
    return {"type": "chp", "region": region, "cost": cost}


def flexible(window, energy_kwh, **more):
    return {"type": "flexible_load", "window": window, "energy_kwh": energy_kwh, **more}


def block(window, pattern_kw):
    return {"type": "block_load", "window": window, "pattern_kw": pattern_kw}


def car(charge_kw, *sessions):
    """Each session is its arrival, departure and kWh, with times in January 2026 as "12 18:00"."""
    listed = [
        {"arrive": f"2026-01-{arrive}", "depart": f"2026-01-{depart}", "energy_kwh": kwh}
        for arrive, depart, kwh in sessions
    ]
    return {"type": "ev", "charge_kw": charge_kw, "sessions": listed}


def room(**more):
    """A building whose mass is cut off: 2 dT/dt = heating - (T - outdoor)."""
    physics = {"loss_kw_per_k": 1, "air_kwh_per_k": 2, "mass_kwh_per_k": 1}
    return {"type": "building", "heating_kw": 100, "mass_coupling_kw_per_k": 0, **physics, **more}


def band(low, high, reference=None):
    """The same comfort band at all hours."""
    same = {"occupied_c": [low, high], "unoccupied_c": [low, high]}
    return {**same, "reference_c": low if reference is None else reference}


def keys(devices=None, market=None, *, markets=None, hubs=None, **more):
    """A scenario's keys: by default one hub, one day, and power at 0.2."""
    return {
        "format": 1,
        "start": "2026-01-12",
        **({} if "steps" in more else {"days": 1}),
        "markets": {"electricity": {"price": 0.2, **(market or {})}, **(markets or {})},
        "hubs": hubs or {"home": {"devices": devices}},
        "tariff": {"method": "spot"},
        **more,
    }


def scenario(*args, **more):
    return hubtariff.Scenario.model_validate(keys(*args, **more))


def simulate(*args, **more):
    return hubtariff.simulate(scenario(*args, **more))


def dispatch(*args, **more):
    return hubtariff.dispatch(scenario(*args, **more))


def flow(result, device, carrier="electricity"):
    name = device if "/" in device else f"home/{device}"
    return result.dataset["flow_kw"].sel(device=name, carrier=carrier).values


def bought(result, carrier="electricity"):
    return result.dataset["import_kw"].sel(carrier=carrier).sum("hub").values


def level(result):
    return result.dataset["level_kwh"].squeeze("store").values


def write_scenario(folder, *args, **more):
    path = Path(folder) / "scenario.yaml"
    path.write_text(json.dumps(keys(*args, **more), indent=1))
    return path


def two_cars(folder, tomorrow=0.2, arrivals=(18, 20)):
    """A scenario in which each car needs an hour at 5 kW, and may wait for tomorrow's price."""
    market = {"price": [0.3] * 24 + [tomorrow] * 24, "carbon": [0.1] * 24 + [0.2] * 24}
    cars = {f"car{n}": car(5, (f"12 {at}:00", "13 07:00", 5)) for n, at in enumerate(arrivals)}
    tariff = {"method": "spot", "published": "15:00"}
    return write_scenario(folder, cars, market, tariff=tariff, days=2)


def write_series(path, start="2026-01-12", step="1h", **columns):
    """A tidy CSV file, and the `series` keys that read each of its columns."""
    table = pd.DataFrame(columns)
    times = pd.date_range(start, periods=len(table), freq=step)
    table.index = pd.Index(times.strftime("%Y-%m-%dT%H:%M:%SZ"), name="time")
    table.to_csv(path)
    return {name: {"file": str(path), "column": name} for name in columns}


def command(*args, env=None, cwd=None):
    """Run the installed command as a user would."""
    program = Path(sys.executable).with_name("hubtariff")
    done = subprocess.run(
        [program, *map(str, args)],
        capture_output=True,
        text=True,
        env={**os.environ, **(env or {})},
        cwd=cwd,
        timeout=600,
    )
    assert "Traceback" not in done.stdout + done.stderr, done.stderr
    return done


def command_here(*args, cwd="."):
    """The same in this process, which spares the imports and keeps the compiled models."""
    with CliRunner().isolation() as (out, err, _), chdir(cwd), patch.dict(os.environ):
        with patch("sys.argv", ["hubtariff", *map(str, args)]), pytest.raises(SystemExit) as end:
            main()
        sys.stdout.flush()
        texts = out.getvalue().decode(), err.getvalue().decode()
    return subprocess.CompletedProcess(args, end.value.code, *texts)


def summary_in(folder):
    return json.loads((Path(folder) / "summary.json").read_text())


def assert_meets_reference(summary, zurich, trading, alpha):
    table = pd.read_csv(zurich.with_name("zurich_week_expected.csv"))
    row = table.set_index(["trading", "alpha"]).loc[trading, alpha]
    tolerances = {"peak_kw": {"rel": 0.02}, "dso_balance": {"abs": 0.5}}
    for key, expected in row.items():
        tolerance = tolerances.get(key, {"rel": 0.002, "abs": 0.005})  # the table has 2 decimals
        assert summary[key] == pytest.approx(expected, **tolerance), key
