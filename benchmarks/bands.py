"""The figures of docs/method/banded.md.

python benchmarks/bands.py SHARED [village | weeks | farms | zurich | overstating ...]
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from village_weeks import other_week

import hubtariff
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.models.closed_loop.simulation import Steps, aggregate_days, simulate_period
from hubtariff.models.closed_loop.tariffs import design_tariff
from hubtariff.models.closed_loop.yardstick import measure_yardstick

CARBON_PRICE = 0.6
BANDED = {
    "method": "banded",
    "carbon_price": CARBON_PRICE,
    "band_surcharge": 0.3,
    "published": "15:00",
}
ZURICH = {
    "links": [],
    "control.coordination": "separate",
    "tariff": BANDED | {"peak_limit_kw": 35, "rebate": "lump_sum"},
}
LOADS = ("offices", "labs", "library")
# A week of 2018, and the week of the Norwegian reports that is moved there. The method's margins
# were chosen on other weeks of the reports: see docs/method/banded.md.
WEEKS = {
    "2018-01-22": "2019-10-14",
    "2018-02-05": "2019-10-21",
    "2018-02-12": "2019-11-11",
    "2018-11-12": "2019-10-07",
    "2018-12-03": "2019-12-23",
    "2018-12-10": "2020-01-20",
}
SHOWN = ("cost", "emissions_kg", "still_due_kwh", "uncharged_kwh", "export_kwh", "peak_kw")


def social_cost(summary: dict) -> float:
    return summary["cost_adjusted"] + CARBON_PRICE * summary["emissions_adjusted_kg"]


def show(name: str, summary: dict, **more: float) -> None:
    figures = {key: summary[key] for key in SHOWN} | {"cost_plus_carbon": social_cost(summary)}
    for key in ("surcharge", "dso_balance"):
        figures[f"{key}_percent"] = 100 * summary[key] / summary["gross_bill"]
    figures |= (summary.get("grid") or {}) | more
    print(name, {key: round(value, 3) for key, value in figures.items()}, flush=True)


def feeder(shared: Path, name: str) -> None:
    result = hubtariff.simulate(
        hubtariff.load(shared / "feeders" / f"{name}.yaml", {"tariff": BANDED})
    )
    show(name, result.summary)


def weeks(shared: Path) -> None:
    keys = {"tariff": BANDED, "control.replan": "news"}
    for start, driven in WEEKS.items():
        with tempfile.TemporaryDirectory() as folder:
            scenario = other_week(shared / "feeders", start, driven, Path(folder), keys)
            show(start, hubtariff.simulate(scenario).summary)


def zurich(shared: Path) -> None:
    lagged = {f"series.{name}.forecast": {"lag": "7d"} for name in LOADS}
    for name, keys in (("zurich", ZURICH), ("zurich, last week's loads", ZURICH | lagged)):
        inputs = read_inputs(
            hubtariff.load(shared / "cases/zurich_week.yaml", keys), closed_loop=True
        )
        summary = aggregate_days(inputs, simulate_period(inputs), measure_yardstick).summary
        show(
            name,
            summary,
            above_yardstick_percent=100 * summary["yardstick_gap_kg"] / summary["emissions_kg"],
        )


def overstating(shared: Path) -> None:
    """One hub tells the operator of half as much load again as it expects."""
    inputs = read_inputs(
        hubtariff.load(shared / "cases/zurich_week.yaml", ZURICH), closed_loop=True
    )
    honest = aggregate_days(inputs, simulate_period(inputs)).hubs["bill_adjusted"]
    for load in LOADS:

        def tariff(day, *given, load=load):
            return design_tariff(
                replace(day, series={**day.series, load: 1.5 * day.series[load]}), *given
            )

        result = aggregate_days(inputs, simulate_period(inputs, Steps(tariff=tariff)))
        change = 100 * (result.hubs["bill_adjusted"] / honest - 1)
        print(load, "bills, %:", np.round(change, 2).to_dict(), "peak", result.summary["peak_kw"])


if __name__ == "__main__":
    parts = {"weeks": weeks, "zurich": zurich, "overstating": overstating}
    for part in sys.argv[2:] or ["village", "farms", *parts]:
        parts.get(part, lambda shared, name=part: feeder(shared, name))(Path(sys.argv[1]))
