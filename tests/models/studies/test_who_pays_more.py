"""Power costs 0.1 until noon and 0.3 after, so the flat tariff is 0.2."""

import pandas as pd
import pytest

import hubtariff
from hubtariff.cli.sweep import sweep_here
from hubtariff.data.sweep.plan import Limits, plan_sweep

from support import car, demand, pv, simulate, store, write_scenario

MARKET = {"price": [0.1] * 12 + [0.3] * 12, "feed_in": 0.05}
MORNING, EVENING = [1] * 12 + [0] * 12, [0] * 12 + [1] * 12
CAR = car(5, ("12 06:00", "12 20:00", 5))
LATE_CAR = car(5, ("12 13:00", "12 20:00", 5))
HUBS = {
    "early": {"group": "flats", "devices": {"load": demand(MORNING)}},  # 2.4 to 1.2
    "late": {"group": "flats", "devices": {"load": demand(EVENING)}},  # 2.4 to 3.6
    "night": {"group": "flats", "devices": {"load": demand([2 * x for x in EVENING])}},  # to 7.2
    "smart": {"group": "=houses", "devices": {"car": CAR}},  # 1.0 to 0.5
    "dumb": {"group": "=houses", "responds": False, "devices": {"car": LATE_CAR}},  # 1.0 to 1.5
}


def sweep(folder, *vary, hubs=HUBS, **more):
    file = write_scenario(folder, None, MARKET, hubs=hubs, **more)
    overview = sweep_here(plan_sweep(file, vary, [], "run", Limits()), str(folder / "out"))
    return overview, pd.read_csv(folder / "out/groups.csv", keep_default_na=False, na_values=[""])


def test_a_run_sums_its_bills_by_group_and_keeps_the_responding_hubs_apart(tmp_path):
    hubtariff.save(simulate(None, MARKET, hubs=HUBS), tmp_path)
    groups = pd.read_csv(tmp_path / "groups.csv")
    assert groups[["group", "responds", "hubs"]].values.tolist() == [
        ["'=houses", True, 1],
        ["'=houses", False, 1],
        ["flats", False, 3],
    ]
    assert list(groups["bill"]) == pytest.approx([0.5, 1.5, 12])
    assert groups.loc[2, ["bill_min", "bill_median", "bill_max"]].tolist() == [1.2, 3.6, 7.2]
    assert pd.read_csv(tmp_path / "hubs.csv", index_col="hub").loc["late", "group"] == "flats"


def test_a_hub_with_nothing_to_decide_does_not_count_as_responding():
    hubs = {name: {"devices": {"load": demand(1)}} for name in ("alone", "linked", "other")}
    result = simulate(hubs=hubs, links=[{"hubs": ["linked", "other"]}])
    assert result.hubs["responds"].to_dict() == {"alone": False, "linked": True, "other": True}


def test_a_sweep_gives_the_spread_of_the_changes_in_money_and_per_cent(tmp_path):
    overview, groups = sweep(tmp_path, "tariff.method=spot,flat")
    assert list(groups["change"]) == pytest.approx([-0.5, 0.5, 2.4])
    assert list(groups["change_percent"]) == pytest.approx([-50, 50, 25])
    flats = groups.loc[2]
    assert [flats[f"change_{x}"] for x in ("min", "median", "max")] == [-1.2, 1.2, 2.4]
    assert [flats[f"change_percent_{x}"] for x in ("min", "p10", "max")] == [-50, -30, 50]
    assert [row["hubs_paying_more"] for row in overview["variants"]] == [3, 0]
    every = pd.read_csv(tmp_path / "out/sweep_groups.csv")
    assert every.groupby("variant")["change"].sum().to_dict() == pytest.approx({1: 2.4, 2: 0})
    assert overview["answer"].endswith(
        "Of the 5 hubs, 3 pay more, and the operator keeps 2.40 EUR more. "
        "Bills change by -0.50 EUR (-50.0 %) for those that respond, "
        "and by -1.20 to +2.40 EUR (-50.0 to +50.0 %) for the others. "
        "The group 'flats' fares worst, with +0.80 EUR a hub (+25.0 %)."
    )


def test_sales_do_not_cancel_the_base_and_an_idle_hub_has_no_percentage(tmp_path):
    # Under flat the home buys for 12 * 0.2 and sells for 48 * 0.05, so its bill is 0.
    home = {"load": demand(EVENING), "roof": pv(4, MORNING)}
    hubs = {"home": {"devices": home}, "farm": {}}
    overview, _ = sweep(tmp_path, hubs=hubs)
    table = pd.read_csv(tmp_path / "out/sweep_hubs.csv", index_col="hub")
    assert table.loc["home", ["flat_bill_adjusted", "change_percent"]].tolist() == [0, 25]
    assert pd.isna(table.loc["farm", "change_percent"])
    assert "nan" not in overview["answer"]


def test_a_tax_is_paid_under_the_reference_too(tmp_path):
    tariff = {"method": "flat", "charges": [{"type": "tax", "rate": 0.2}]}
    overview, groups = sweep(tmp_path, tariff=tariff)
    assert list(groups["change"]) == [0, 0, 0]
    assert groups["tax"].sum() == pytest.approx(0.2 * 11.6)
    assert "pay more" not in overview["answer"]


@pytest.mark.parametrize("initial", [0, 1])
def test_what_is_held_or_put_off_counts_for_the_bill_at_the_hubs_own_price(initial):
    """Power costs the operator 0.2, and the hub 0.4 and a quarter in tax."""
    devices = {"load": demand(1), "battery": store(10, 5, initial=initial)}
    devices["car"] = car(1, ("12 22:00", "13 07:00", 6))
    tariff = {"method": "given", "prices": 0.4, "charges": [{"type": "tax", "rate": 0.25}]}
    result = simulate(devices, tariff=tariff)
    assert result.hubs.loc["home", "bill_adjusted"] == pytest.approx((24 + 6) * 0.5)
    assert result.summary["cost_adjusted"] == pytest.approx((24 + 6) * 0.2)
