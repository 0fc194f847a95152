"""The tables of docs/comparison.md: tariffs on every full week of 2018, summed by season.

python benchmarks/seasons.py SCENARIO [KEY=VALUE ...]
"""

import sys
from pathlib import Path

import pandas as pd

from hubtariff.data.sweep.plan import Limits, plan_sweep
from hubtariff.models.studies.comparison import compare
from hubtariff.models.studies.jobs import run_job

TARIFFS = {
    "flat": "{method: flat}",
    "spot": "{method: spot}",
    "blend": "{method: blend}",
    "planned": "{method: planned, carbon_price: 0.6}",
    "limited": "{method: planned, carbon_price: 0.6, peak_limit_kw: 35, peak_surcharge: 0.3}",
}
SEASONS = ("Winter", "Spring", "Summer", "Autumn")


def week(scenario: Path, start: pd.Timestamp, settings: list[str]) -> pd.DataFrame:
    """A sweep's rows, without the yardstick and the references that have no trading."""
    vary = ["tariff=" + ",".join(TARIFFS.values())]
    plan = plan_sweep(scenario, vary, [*settings, f"start={start.date()}"], "run", Limits())
    print(start.date(), file=sys.stderr)
    outcomes = {}
    for variant in plan.variants:
        assert variant.job, variant.fault
        variant.alone, variant.job.with_yardstick = None, False
        outcomes[variant.job] = run_job(variant.job)
    rows = pd.DataFrame(compare(plan, outcomes).records())
    season = SEASONS[(start + pd.Timedelta(days=3)).month % 12 // 3]
    return rows.assign(tariff=list(TARIFFS), start=start, season=season)


def by_season(weeks: pd.DataFrame) -> pd.DataFrame:
    both = pd.concat([weeks, weeks.assign(season="Year")])
    groups = both.groupby(["season", "tariff"], sort=False)
    sums = groups.sum(numeric_only=True)
    flat = sums.xs("flat", level="tariff").reindex(sums.index, level="season")
    change = 100 * (sums - flat)
    return pd.DataFrame(
        {
            "emissions_kg": sums["emissions_kg"],
            "gross_percent": change["emissions_kg"] / flat["emissions_kg"],
            "adjusted_percent": change["emissions_adjusted_kg"] / flat["emissions_kg"],
            "best_week": groups["emissions_vs_flat_percent"].min(),
            "worst_week": groups["emissions_vs_flat_percent"].max(),
            "cost_percent": change["cost_adjusted"] / flat["gross_cost"],
            "peak_kw": groups["peak_kw"].max(),
            "balance_percent": 100 * sums["dso_balance"] / sums["gross_bill"],
            "kelvin_hours": sums["discomfort_kelvin_hours"],
        }
    )


if __name__ == "__main__":
    mondays = pd.date_range("2018-01-08", "2018-12-24", freq="7D")
    weeks = pd.concat(week(Path(sys.argv[1]), monday, sys.argv[2:]) for monday in mondays)
    Path("results").mkdir(exist_ok=True)
    weeks.to_csv("results/weeks.csv", index=False)
    print(by_season(weeks).round(2).to_string())
