"""The village in other winter weeks of 2018, with other drivers from the Norwegian reports.

The households' loads stay those of 8 to 24 January, moved to the week's own weekdays.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import hubtariff

OWN_START = pd.Timestamp("2018-01-15")
CHARGE_KW, WEEK = 11, pd.Timedelta(days=7)


def other_week(
    feeders: Path, start: str, driven: str, folder: Path, keys: dict
) -> hubtariff.Scenario:
    """`driven` is the Monday in the reports whose week is moved to `start`."""
    scenario = yaml.safe_load((feeders / "village.yaml").read_text())
    loads = pd.read_csv(feeders / "village_kw.csv", index_col="time", parse_dates=True)
    loads.index += pd.Timestamp(start) - OWN_START
    folder.mkdir(parents=True, exist_ok=True)
    loads.to_csv(folder / "village_kw.csv")
    sessions = _sessions(feeders, pd.Timestamp(driven), list(scenario["hubs"]))
    sessions[["arrive", "depart"]] += pd.Timestamp(start) - pd.Timestamp(driven)
    sessions.to_csv(folder / "village_sessions.csv", index=False)
    for source in (scenario["grid"], scenario["series"]["spot"], scenario["series"]["carbon"]):
        source["file"] = str((feeders / source["file"]).resolve())
    (folder / "village.yaml").write_text(yaml.safe_dump(scenario | {"start": start}))
    return hubtariff.load(folder / "village.yaml", keys)


def _sessions(feeders: Path, monday: pd.Timestamp, hubs: list[str]) -> pd.DataFrame:
    """Of drivers who charge in both weeks, cut to quarter hours, and those that 11 kW can meet."""
    reports = pd.read_csv(feeders / "norway_charging_reports.csv", sep=";", decimal=",")
    table = pd.DataFrame(
        {
            "driver": reports["user_id"],
            "arrive": pd.to_datetime(reports["plugin_time"]).dt.ceil("15min"),
            "depart": pd.to_datetime(reports["plugout_time"]).dt.floor("15min"),
            "energy_kwh": reports["energy_session"],
        }
    )
    hours = (table["depart"] - table["arrive"]) / pd.Timedelta(hours=1)
    near = table["arrive"].between(monday - WEEK, monday + WEEK, inclusive="left")
    table = table[near & (hours > 0) & (table["energy_kwh"] <= CHARGE_KW * hours)]
    table = table.sort_values(["driver", "arrive"])
    table = table[
        ~(
            table["arrive"]
            < table.groupby("driver")["depart"].cummax().groupby(table["driver"]).shift()
        )
    ]
    weeks = (table["arrive"] < monday).groupby(table["driver"]).nunique()
    random = np.random.default_rng(monday.toordinal())
    drivers = random.permutation(weeks.index[weeks == 2])
    own = [
        table[table["driver"] == x].assign(hub=hub) for hub, x in zip(hubs, drivers, strict=False)
    ]
    return pd.concat(own).drop(columns="driver")
