"""What a run shows on its page in Prefect."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd
from prefect.artifacts import create_markdown_artifact

from hubtariff.data.common.errors import at_most
from hubtariff.data.common.files import Location, absolute
from hubtariff.data.report.figures import key_figures
from hubtariff.data.results.result import Result, local_times

_MOST_NOTES = 20
_MOST_DAYS = 35


def text(words: str) -> str:
    """Markdown that shows as these words. Prefect's older UI would print character references."""
    escaped = re.sub(r"[\\`*_\[\]<>|~&#$]|^[-+](?= )", r"\\\g<0>", " ".join(words.split()))
    # Its newer UI links an address however it is escaped, but not across a word joiner.
    return re.sub(r"(?i)(?<=www)(?=\.)|(?<=http)(?=s?:)|(?<=ftp)(?=:)|(?=@)", "\u2060", escaped)


def table(cells: Iterable[Sequence[str]]) -> str:
    """The first row is the header. Every cell stays text."""
    header, *rows = ([text(cell) for cell in row] for row in cells)
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def bullets(notes: Sequence[str]) -> str:
    return "\n".join(f"- {text(note)}" for note in at_most(_MOST_NOTES, notes))


def show(key: str, *blocks: str) -> None:
    """An artifact from blocks of Markdown. Prefect lists those of one key as its history."""
    create_markdown_artifact("\n\n".join(filter(None, blocks)), key=f"hubtariff-{key}")


def show_result(result: Result, folder: Location) -> None:
    """The summary of any study, and the daily tariffs of a closed loop."""
    summary = result.summary
    start, end = local_times(result.dataset, "boundary")[[0, -1]].strftime("%Y-%m-%d %H:%M")
    days = [("days_computed", "Days computed"), ("days_cached", "Days from the cache")]
    counts = [(label, str(summary[key]), "") for key, label in days if summary[key] is not None]
    show(
        f"{summary['study']}-summary",
        f"# {text(summary['name'])}",
        text(f"From {start} to {end}. The files are in {absolute(folder)}"),
        bullets([f"Warning: {warning}" for warning in summary["warnings"]]),
        table([("Figure", "Value", "Unit"), *key_figures(summary), *counts]),
        bullets(summary["notes"]),
    )
    if summary["study"] == "run":
        prices = pd.Series(result.dataset["tariff"].values, local_times(result.dataset, "time"))
        heading = f"# {text(summary['name'])}"
        show("run-tariffs", heading, *daily_tariffs(prices, summary["currency"]))


def daily_tariffs(prices: "pd.Series[float]", currency: str) -> list[str]:
    """Tables with a row for each clock time and a column for each of up to seven days."""
    times = pd.DatetimeIndex(prices.index)
    clock = [f"{time:%H:%M}" for time in times]
    again = times.tz_localize(None).duplicated()
    cells = pd.DataFrame(
        {
            "day": times.strftime("%Y-%m-%d"),
            "time": [x + " again" * twice for x, twice in zip(clock, again.tolist(), strict=True)],
            "price": [f"{price:z.4f}" for price in prices],
        }
    ).pivot(index="time", columns="day", values="price")
    days = [str(day) for day in cells.columns]
    caption = f"The tariff in {currency}/kWh, by local time ({times.tz})."
    if len(days) > _MOST_DAYS:
        caption += f" These are the last {_MOST_DAYS} days; tariff.csv has all."
        days = days[-_MOST_DAYS:]
    weeks = (cells[days[at : at + 7]].dropna(how="all").fillna("") for at in range(0, len(days), 7))
    return [text(caption), *(table([["Time", *x.columns], *x.itertuples()]) for x in weeks)]
