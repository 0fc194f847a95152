"""The keys of an entry under `series`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import (
    AfterValidator,
    BeforeValidator,
    PlainSerializer,
    PlainValidator,
    SerializationInfo,
    TypeAdapter,
    ValidationInfo,
    model_validator,
)

from hubtariff.data.schema.address import TOKEN, BaseUrl, Headers, TokenSpec, Url
from hubtariff.data.schema.fields import (
    Duration,
    FileZone,
    Name,
    NonNegative,
    Number,
    Positive,
    Text,
)
from hubtariff.data.schema.section import Fault, Section, raise_faults
from hubtariff.data.schema.services import Place, ServiceName, service_faults

Stamp = Literal["start", "end"]
DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Profile = Literal[
    "h0", "h0_dyn", "g0", "g1", "g2", "g3", "g4", "g5", "g6", "l0", "l1", "l2",
    "h25", "g25", "l25", "p25", "s25",
]  # fmt: skip

_FOR_PROFILES = ("profile", "annual_kwh", "scale", "max_gap", "forecast")
_FOR_URLS = ("token", "headers", "timeout")
_FOR_SERVICES = ("zone", "at", "product", "base_url")
_SOURCES = ("file", "url", "source", "profile")


@dataclass(frozen=True)
class GivenSeries:
    """A private copy of a pandas Series. Results record its hash in place of a path."""

    digest: str
    series: Any = field(compare=False, repr=False)  # pydantic cannot evaluate pd.Series[float]

    def __str__(self) -> str:
        return f"<pandas Series {self.digest[:12]}>"


def _given(series: "pd.Series[Any]") -> GivenSeries:
    if isinstance(series.index, pd.PeriodIndex):
        series = series.to_timestamp()
    if not isinstance(series.index, pd.DatetimeIndex) or series.empty or series.index.hasnans:
        raise ValueError("a pandas Series needs a DatetimeIndex with a time for each value")
    if not pd.api.types.is_numeric_dtype(series):
        raise ValueError(f"a pandas Series needs numbers, not {series.dtype}")
    series = series.astype(float).copy()
    hashed = pd.util.hash_pandas_object(series).to_numpy().tobytes()
    digest = sha256(f"{series.name} {series.index.dtype}".encode() + hashed).hexdigest()
    return GivenSeries(digest, series)


def _source(value: Any, info: ValidationInfo) -> Path | GivenSeries:
    if isinstance(value, pd.Series | GivenSeries):
        return value if isinstance(value, GivenSeries) else _given(value)
    return local_path(value, info)


def local_path(value: Any, info: ValidationInfo) -> Path:
    """A path as a scenario gives it: from the scenario's own folder."""
    if not isinstance(value, str | PathLike) or not str(value).isprintable():
        raise ValueError("needs the path of a file; a path with backslashes takes single quotes")
    if str(value).startswith(("http://", "https://")):
        raise ValueError("needs the path of a file; an address goes under url")
    context = info.context or {}
    known: dict[str, Path] = context.setdefault("paths", {})  # thousands of series may name one
    try:
        if (text := str(value)) not in known:
            # A scenario that was written on Windows also runs elsewhere.
            own = Path(text.replace("\\", "/")).expanduser()
            known[text] = (context.get("folder", Path.cwd()) / own).resolve()
        return known[text]
    except (OSError, RuntimeError) as error:
        raise ValueError(f"is not a usable path: {error}") from None


def _as_key(value: Any) -> Any:
    return (
        value.lower().replace("entso-e", "entsoe").replace("-", "_")
        if isinstance(value, str)
        else value
    )


def _one_or_more(value: Any) -> str | tuple[str, ...]:
    if value in ([], ()):
        raise ValueError("needs a value, or a list with at least one")
    if isinstance(value, list | tuple):
        return tuple(map(_TEXT.validate_python, value))
    return _TEXT.validate_python(value)


_TEXT = TypeAdapter[str](Text)
Where = dict[
    Text,
    Annotated[
        str | tuple[str, ...],
        PlainValidator(_one_or_more, json_schema_input_type=Text | list[Text]),
        PlainSerializer(lambda value: value if isinstance(value, str) else list(value)),
    ],
]
"""For each column, the value or the values of the rows that count."""


class TableSpec(Section):
    """Rows of a file that are things, such as customers, and not times."""

    file: Annotated[
        Path,
        PlainValidator(local_path, json_schema_input_type=str),
        PlainSerializer(str, return_type=str, when_used="json"),
    ]
    """CSV, Excel, JSON or Parquet, saved in any way that [a series](reference/series.md#formats)
    may be."""
    sheet: Text | None = None
    """A workbook's sheet, or the dotted path of a list in JSON."""
    where: Where = {}
    """`{column: value}`: only the rows with these values."""
    decimal: DecimalMark | None = None
    """`point` or `comma`, for numbers such as `1,234`."""


class SourceSpec(Section):
    """Where values come from, and how to read them."""

    place = "under series.NAME"
    file: (
        Annotated[
            Path | GivenSeries,
            PlainValidator(_source, json_schema_input_type=str),
            PlainSerializer(str, return_type=str, when_used="json"),
        ]
        | None
    ) = None
    """The path, relative to the scenario file."""
    url: Url | None = None
    """In place of a file: [an address](guides/urls.md#any-address), with placeholders for the
    dates."""
    source: Annotated[ServiceName, BeforeValidator(_as_key)] | None = None
    """In place of a file: [the name of a service](guides/urls.md#named-sources)."""
    zone: Text | None = None
    """Of a `source`: the bidding zone or region."""
    at: Place | None = None
    """Of a `source`: `[latitude, longitude]`."""
    product: Text | None = None
    """Of the `source` `octopus`: the product's code."""
    base_url: BaseUrl | None = None
    """Of a `source`: a proxy or a mirror to ask in its place."""
    token: TokenSpec | None = None
    """Of a `source` or `url`: where to find its [token](guides/urls.md#tokens)."""
    headers: Headers = {}
    """Of a `url`: `{name: value}`, sent with each request."""
    timeout: Positive | None = None
    """Of a `source` or `url`: the seconds that the server may stay silent, and after which an
    unfinished answer is dropped. Default: 60."""
    column: Text | None = None
    """The [column](reference/series.md#columns) of values. Default: the only one."""
    unit: Text | None = None
    """The [unit](reference/series.md#units) of the values. Default: the file's, or else the base
    unit."""
    scale: Number = 1.0
    """A factor, applied after the unit."""
    timezone: FileZone | None = None
    """A name such as `Europe/Zurich`, or a fixed offset such as `UTC+01:00`. Default: the file's,
    or else the scenario's."""
    stamp: Stamp | None = None
    """`start` or `end`: what a stamp is of its interval. Default: the file's, or else `start`."""
    counter: bool | None = None
    """The values are [a meter's readings](reference/series.md#meter-readings). Default: `false`."""
    where: Where = {}
    """`{column: value}`: only the rows with these values. A list takes the rows with any of its
    values."""
    exchange_rate: Positive | None = None
    """The scenario's currency for one unit of the file's: 0.94 if 1 EUR is 0.94 CHF."""
    max_gap: Duration = timedelta(hours=2)
    """The longest [gap](reference/series.md#gaps) that is interpolated."""
    sheet: Text | None = None
    """A workbook's sheet, or the dotted path of a list in JSON. Default: the one with the
    column."""
    time_column: Text | None = None
    """Which of several time columns counts."""
    date_order: DateOrder | None = None
    """`dmy`, `mdy` or `ymd`, for dates such as `01/02/2026`."""
    decimal: DecimalMark | None = None
    """`point` or `comma`, for numbers such as `1,234`."""
    typical_year: bool | None = None
    """Lay the file [over the simulated dates](reference/series.md#typical-years). Default: `true`
    for EPW, TMY3 and PVGIS's TMY."""
    profile: Annotated[Profile, BeforeValidator(_as_key)] | None = None
    """In place of a file: a [standard load profile](guides/estimates.md#standard-load-profiles)."""
    annual_kwh: NonNegative | None = None
    """A `profile` needs it: the energy of each calendar year."""

    @property
    def origin(self) -> str:
        return str(self.file or self.url or self.source or f"profile {self.profile}")

    @property
    def is_fetched(self) -> bool:
        return bool(self.url or self.source)

    @model_validator(mode="before")
    @classmethod
    def _series_alone(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, pd.Series) else given

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        faults: list[Fault] = []
        given = {key: value for key, value in self if value not in (None, {})}
        if self.source is not None:
            faults += service_faults(self.source, given)
        elif self.profile is None:
            faults += [((key,), "goes with a source") for key in _FOR_SERVICES if key in given]
            if self.file is None and self.url is None:
                text = "is missing; give a file, or a profile with annual_kwh, or a url or source"
                faults.append((("file",), text))
            faults += self._url_faults()
            if self.annual_kwh is not None:
                faults.append((("annual_kwh",), "goes with a profile; to resize a file, use scale"))
        else:
            if self.annual_kwh is None:
                faults.append((("annual_kwh",), "is missing; a profile needs it"))
            text = "does not go with a profile"
            faults += [((key,), text) for key in given if key not in _FOR_PROFILES]
        raise_faults(faults)
        return self

    def _url_faults(self) -> Iterator[Fault]:
        if self.url is None:
            yield from (((key,), "goes with a url") for key in _FOR_URLS if getattr(self, key))
        elif self.file is not None:
            yield ("url",), "give a file or a url, but not both"
        elif self.token is None and any(TOKEN in x for x in (self.url, *self.headers.values())):
            yield ("token",), "is missing; {token} needs it, as in {env: HUBTARIFF_TOKEN}"


def _whole_days(lag: timedelta) -> timedelta:
    if lag % timedelta(days=1) or not 1 <= lag.days <= 366:
        raise ValueError("must be a whole number of days, from 1d to 366d")
    return lag


class Lag(Section):
    """A forecast that repeats what the series itself was, this long before."""

    place = "under series.NAME.forecast"
    lag: Annotated[Duration, AfterValidator(_whole_days)]
    """Expects what the series was this many times 24 hours before, from `1d` to `366d`. Where that
    reaches into the day being planned, the known days repeat. The data must begin that much
    earlier."""


def _forecast(value: Any, info: ValidationInfo) -> str | Lag | SourceSpec:
    # By hand, since a union would report a fault once for each of its members.
    if isinstance(value, Lag | SourceSpec):
        return value
    if isinstance(value, str):
        return TypeAdapter[str](Name).validate_python(value)
    if not isinstance(value, dict):
        raise ValueError("needs the name of a series, keys such as {column: NAME}, or {lag: 7d}")
    kind = Lag if "lag" in value else SourceSpec
    return kind.model_validate(value, context=info.context)


def _dump_forecast(value: str | Lag | SourceSpec, info: SerializationInfo) -> Any:
    return value if isinstance(value, str) else value.model_dump(mode=info.mode)


class SeriesSpec(SourceSpec):
    forecast: (
        Annotated[
            str | Lag | SourceSpec,
            PlainValidator(_forecast, json_schema_input_type=str | Lag | SourceSpec),
            PlainSerializer(_dump_forecast),
        ]
        | None
    ) = None
    """What was [expected](guides/forecasts.md) of the series: keys of a series, the name of one, or
    a `lag`. Default: known in advance."""

    @model_validator(mode="before")
    @classmethod
    def _forecast_inherits(cls, given: Any) -> Any:
        """A forecast is read like its series, but for the keys that it gives itself."""
        own = given.get("forecast") if isinstance(given, dict) else None
        own = {"file": own} if isinstance(own, pd.Series) else own
        if not isinstance(own, dict) or "lag" in own:
            return given
        shared = set(SourceSpec.model_fields)
        if any(own.get(key) is not None for key in _SOURCES):
            shared -= {*_SOURCES, *_FOR_URLS, *_FOR_SERVICES, "annual_kwh"}
            if given.get("source") is not None:
                shared.remove("column")
        if own.get("source") is not None:
            shared &= {"scale", "exchange_rate", "max_gap"}
        if own.get("profile") is not None:
            shared &= set(_FOR_PROFILES)
        return {**given, "forecast": {key: given[key] for key in shared & set(given)} | own}
