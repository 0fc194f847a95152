"""A series from a `url`: the addresses for a period, and their answers as one reading."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from string import Formatter
from urllib.parse import quote

import numpy as np
import pandas as pd

from hubtariff.data.common.errors import InputError
from hubtariff.data.schema.address import TOKEN
from hubtariff.data.schema.series import SeriesSpec
from hubtariff.data.series.files import Download, Source
from hubtariff.data.series.reading import Reading
from hubtariff.data.series.table import NoDataError
from hubtariff.data.series.web.download import NotThereError, download, quoted
from hubtariff.data.series.web.paging import paging

_MOST_PAGES = 1000


def read_url(
    spec: SeriesSpec, edges: pd.DatetimeIndex, steps: int, zone: str
) -> tuple[Reading, dict[str, str]]:
    """The reading, and the SHA-256 of each answer. Past `steps`, an answer may be absent."""
    readings, hashes = [], {}
    firsts = addresses(str(spec.url), edges)
    for (url, first), last in zip(firsts.items(), [*firsts.values(), -1][1:], strict=True):
        try:
            for source, reading in _pages(url, spec, zone, edges[first], edges[last]):
                hashes[str(source.file)] = source.digest
                readings.append(reading)
        except NotThereError:
            if first < steps:
                raise
            break
    return joined(readings, str(spec.url)), hashes


def _pages(
    url: str, spec: SeriesSpec, zone: str, start: pd.Timestamp, end: pd.Timestamp
) -> Iterator[tuple[Source, Reading]]:
    """An answer, and those that it links to for as long as they lead towards what is needed."""
    seen: dict[str, pd.Timestamp] = {}
    address: str | None = url
    while address and address not in seen:
        if len(seen) == _MOST_PAGES:
            raise InputError(f"{url}: has more than {_MOST_PAGES} pages; ask for larger ones")
        try:
            content, links_to_next = download(address, spec)
            source = Source(Download(address, content))
            reading = _read(source, content, spec, zone)
        except NotThereError:
            if seen:  # some servers end on an empty page
                return
            raise
        first = seen[address] = reading.starts[0]
        address, cut_short = paging(address, content)
        if links_to_next and not address:
            cut_short = "its Link header names a next one"
        yield source, replace(reading, cut_short=cut_short)
        needs_earlier = first > start and first <= seen[url]
        needs_later = reading.ends[-1] < end and first >= seen[url]
        if not needs_earlier and not needs_later:
            return


def _read(source: Source, content: bytes, spec: SeriesSpec, zone: str) -> Reading:
    try:
        return source.read(spec, zone)
    except NoDataError:
        if source.has_tables or not _has_rows(content):
            said = "" if source.has_tables else quoted(content)
            raise NotThereError(
                f"{source.file}: answered with no data{said}; it is not there, or not yet"
            ) from None
        raise


def _has_rows(content: bytes) -> bool:
    """Tells rows whose times cannot be read from a header alone, or from JSON's empty lists."""
    if content.lstrip().startswith((b"{", b"[")):
        return re.search(rb"\[\s*[^\s\]][^\]]*\d[^\]]*,[^\]]*\d", content[:5000]) is not None
    return sum(bool(re.search(rb"\d", line)) for line in content[:5000].splitlines()[1:]) > 2


def addresses(template: str, edges: pd.DatetimeIndex) -> dict[str, int]:
    """Each address that the steps need, with the first step that needs it."""
    starts, utc = edges[:-1], edges.tz_convert("UTC")
    days = pd.DataFrame({"local": starts.date, "utc": utc[:-1].date}).drop_duplicates()
    span = {
        "start": datetime.combine(starts[0].date(), time(), edges.tz),
        "end": datetime.combine(starts[-1].date() + timedelta(days=1), time(), edges.tz),
        "start_utc": utc[0],
        "end_utc": utc[-1],
    }
    found: dict[str, int] = {}
    for step in days.index:
        day = {
            "date": datetime.combine(starts[step].date(), time(), edges.tz),
            "date_utc": utc[step].normalize(),
        }
        found.setdefault(_filled(template, span | day), step)
    return found


def _filled(template: str, times: dict[str, datetime]) -> str:
    parts = []
    for text, name, form, _ in Formatter().parse(template):
        parts.append(text)
        if name in times:
            usual = "%Y-%m-%dT%H:%M:%SZ" if name in ("start_utc", "end_utc") else "%Y-%m-%d"
            # strftime's own %s would take the time for one in this machine's zone.
            form = (form or usual).replace("%s", str(int(times[name].timestamp())))
            parts.append(quote(times[name].strftime(form), safe="/:"))
        elif name is not None:
            parts.append(TOKEN)
    return "".join(parts)


def joined(readings: Sequence[Reading], name: str) -> Reading:
    """Where answers overlap, the later one stands."""
    whole = readings[0]
    for part in readings[1:]:
        if part.currencies != whole.currencies or bool(part.unit) != bool(whole.unit):
            raise InputError(f"{name}: its answers differ in their unit or currency")
        before, after = whole.ends <= part.starts[0], whole.starts >= part.ends[-1]
        whole = replace(
            whole,
            starts=pd.DatetimeIndex(
                whole.starts[before].append([part.starts, whole.starts[after]])
            ),
            ends=pd.DatetimeIndex(whole.ends[before].append([part.ends, whole.ends[after]])),
            values=np.concatenate([whole.values[before], part.values, whole.values[after]]),
            notes=tuple(dict.fromkeys(whole.notes + part.notes)),
            cut_short=whole.cut_short or part.cut_short,
        )
    return whole
