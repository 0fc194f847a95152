"""The price documents of ENTSO-E's REST API (IEC 62325-451-3)."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from xml.etree import ElementTree

from hubtariff.data.common.errors import InputError
from hubtariff.data.common.limits import check_table_size
from hubtariff.data.series.table import Cell, Column, NoDataError, Table

# Since then the coupled auction clears quarter hours. Before, a finer curve was another market's.
_QUARTER_HOURS_FROM = datetime(2025, 9, 30, 22, tzinfo=UTC)


class _Period(NamedTuple):
    start: datetime
    end: datetime
    step: timedelta
    prices: dict[int, float]
    holds: bool
    """Curve type A03: a point that is left out repeats the one before it."""
    unit: str

    def cells(self) -> Iterator[tuple[datetime, tuple[datetime, Cell]]]:
        price: Cell = ""
        for n in range((self.end - self.start) // self.step):
            price = self.prices.get(n + 1, price if self.holds else "")
            yield self.start + n * self.step, (self.start + (n + 1) * self.step, price)


def entsoe_tables(text: str) -> list[Table]:
    """Nothing, if the text is not such a document."""
    if not re.search(r"<(\w+:)?(Publication|Acknowledgement)_MarketDocument", text[:1000]):
        return []
    if "<!DOCTYPE" in text:  # its entities could unfold to any size
        raise InputError("is XML with a DOCTYPE, which ENTSO-E's documents do not have")
    try:
        root = ElementTree.fromstring(text.lstrip())
        periods = [one for series in root.iterfind("{*}TimeSeries") for one in _periods(series)]
    except (ElementTree.ParseError, ValueError, OverflowError) as error:
        raise InputError(f"is a damaged ENTSO-E document: {error}") from None
    if not periods:
        reason = root.findtext("{*}Reason/{*}text", "it has no prices of the coupled auction")
        raise NoDataError(f"has no day-ahead prices: {reason:.300}")
    if len({period.unit for period in periods}) > 1:
        raise InputError("has prices in several currencies")
    size = sum((period.end - period.start) // period.step for period in periods)
    check_table_size(size, 3 * size)
    kept: list[_Period] = []
    for period in sorted(periods, key=lambda p: p.step * (-1) ** (p.start < _QUARTER_HOURS_FROM)):
        if not any(
            other.step != period.step and other.start < period.end and period.start < other.end
            for other in kept
        ):
            kept.append(period)
    rows = dict(cell for period in kept for cell in period.cells())
    columns = [
        Column("start", [start.isoformat() for start in rows]),
        Column("end", [end.isoformat() for end, _ in rows.values()]),
        Column("price", [price for _, price in rows.values()], unit=periods[0].unit),
    ]
    return [Table("ENTSO-E price document", columns, range(1, len(rows) + 1), "point")]


def _periods(series: ElementTree.Element) -> Iterator[_Period]:
    """Those of the day-ahead auction. Sequence 2 is EXAA's earlier one, in DE-LU and AT."""
    sequence = series.findtext("{*}classificationSequence_AttributeInstanceComponent.position", "1")
    is_day_ahead = series.findtext("{*}contract_MarketAgreement.type", "A01").strip() == "A01"
    if int(sequence) != 1 or not is_day_ahead or series.find(".//{*}price.amount") is None:
        return
    unit = f"{_text(series, 'currency_Unit.name')}/{_text(series, 'price_Measure_Unit.name')}"
    for period in series.iterfind("{*}Period"):
        start, end = (datetime.fromisoformat(_text(period, edge)) for edge in ("start", "end"))
        resolution = re.fullmatch(r"PT([1-9]\d*)([MH])", _text(period, "resolution"))
        if not resolution or not (start.tzinfo and end.tzinfo and start < end):
            raise ValueError(f"the period from {start} has no usable times or resolution")
        step = timedelta(minutes=int(resolution[1]) * (60 if resolution[2] == "H" else 1))
        prices = {
            int(_text(point, "position")): float(_text(point, "price.amount"))
            for point in period.iterfind("{*}Point")
        }
        holds = series.findtext("{*}curveType", "").strip() == "A03"
        yield _Period(start, end, step, prices, holds, unit.replace("MWH", "MWh"))


def _text(element: ElementTree.Element, name: str) -> str:
    text = element.findtext(f".//{{*}}{name}")
    if text is None:
        raise ValueError(f"{name} is missing")
    return text.strip()
