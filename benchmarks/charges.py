"""The closed loop's bill under a monthly charge on peaks, against that of perfect foresight.

python benchmarks/charges.py SCENARIO START...      each START begins a month
"""

import sys

import pandas as pd

import hubtariff

STEPS = [[0, 11], [2, 17], [5, 27], [10, 37], [15, 47], [20, 57], [25, 110], [50, 170]]
CHARGES = {
    "3.40 per kW": {"type": "demand", "price_per_kw": 3.4},
    "12 per kW": {"type": "demand", "price_per_kw": 12},
    "capacity steps": {"type": "capacity_steps", "steps": STEPS, "peaks": 3},
}


def main(file: str, *starts: str) -> None:
    print(
        "| Month | Charge | `dispatch` | `run` | Above | Gap of `dispatch` |\n" + "|---" * 6 + "|"
    )
    for start in starts:
        for name, charge in CHARGES.items():
            tariff = {"method": "spot", "charges": [{**charge, "per": "month"}]}
            days = pd.Timestamp(start).days_in_month
            month = hubtariff.load(file, {"start": start, "days": days, "tariff": tariff})
            best, loop = (
                study(month).summary for study in (hubtariff.dispatch, hubtariff.simulate)
            )
            print(
                f"| {start[:7]} | {name} | {best['bill']:.1f} | {loop['bill']:.1f} "
                f"| {loop['bill'] / best['bill'] - 1:+.1%} | {best['gap']:.2%} |",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
