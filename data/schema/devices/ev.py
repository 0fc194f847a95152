"""The keys of an electric vehicle, and of the three ways to give its charging sessions."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import (
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    ValidationInfo,
    WrapValidator,
    model_validator,
)

from hubtariff.data.schema.clock import ClockTime, minute_of_day
from hubtariff.data.schema.devices.base import ELECTRICITY, DeviceSpec
from hubtariff.data.schema.fields import (
    Duration,
    FileZone,
    Name,
    NonNegative,
    Positive,
    Text,
    whole_number,
)
from hubtariff.data.schema.section import Fault, Section, raise_faults
from hubtariff.data.schema.series import DateOrder, TableSpec


def _moment(value: Any) -> datetime:
    text = str(value).strip()
    if not re.match(r"(19|2[01])\d\d-\d\d-\d\d[ T]\d\d?:\d\d", text):
        raise ValueError(f"'{value}' is not a date and time; write it as in \"2018-01-15 18:00\"")
    try:
        return datetime.fromisoformat(re.sub(r"(?<=[ T])(?=\d:)", "0", text))
    except ValueError as error:
        raise ValueError(f"'{value}' is not a date and time: {error}") from None


Moment = Annotated[
    datetime,
    PlainValidator(_moment, json_schema_input_type=str),
    PlainSerializer(str, return_type=str, when_used="json"),
]


class SessionSpec(Section):
    place = "in a session"
    arrive: Moment
    """As in `"2018-01-15 18:00"`. A time without a zone is local, and need not lie on a step."""
    depart: Moment
    """After the arrival, and no later than the car's next one."""
    energy_kwh: NonNegative
    """Taken from the socket."""

    def seconds(self, timezone: str) -> tuple[float, float]:
        """Arrival and departure in UTC. Of a time that comes twice, the first that fits."""
        arrive, depart = (
            moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(timezone))
            for moment in (self.arrive, self.depart)
        )
        if depart.timestamp() <= arrive.timestamp():
            depart = depart.replace(fold=1)
        return arrive.timestamp(), depart.timestamp()


class SessionFile(TableSpec):
    """`arrive`, `depart` and `energy_kwh` name columns."""

    place = "under sessions"
    arrive: Text | None = None
    """The column of arrivals. Default: found by its name."""
    depart: Text | None = None
    """The column of departures. Default: found by its name."""
    energy_kwh: Text | None = None
    """The column of energy. Default: found by its name."""
    unit: Text | None = None
    """The unit of the energy. Default: the file's, or else kWh."""
    timezone: FileZone | None = None
    """The zone of the times. Default: the file's, or else the scenario's."""
    date_order: DateOrder | None = None
    """`dmy`, `mdy` or `ymd`, for dates such as `01/02/2026`."""
    skip_faulty: bool = False
    """`true` leaves faulty rows out, with a note."""


class DriverSpec(Section):
    """A synthetic driver. All defaults are assumptions: see docs/guides/customers.md."""

    place = "under sessions"
    km_per_year: NonNegative
    """The mileage, all of which is charged at this hub."""
    kwh_per_km: Positive = 0.2
    """From the socket."""
    days_per_week: Annotated[int, whole_number(1, 7)] = 3
    """The days with a session, drawn anew each week."""
    arrive: ClockTime = "18:00"
    """The mean arrival, of a normal distribution."""
    depart: ClockTime = "07:30"
    """The mean departure."""
    spread: Duration = timedelta(hours=2)
    """The standard deviation of both."""
    seed: Annotated[int, whole_number(0, 2**32)] = 0
    """Draws other sessions."""

    @model_validator(mode="after")
    def _stays(self) -> Self:
        if not (minute_of_day(self.depart) - minute_of_day(self.arrive)) % 1440:
            raise_faults([(("depart",), "must differ from arrive")])
        return self


_LISTED = TypeAdapter(tuple[SessionSpec, ...])


def _sessions(value: Any, _: Any, info: ValidationInfo) -> Any:
    # By hand, since a union would report a fault once for each of its members.
    if isinstance(value, SessionFile | DriverSpec):
        return value
    if isinstance(value, list | tuple):
        return _LISTED.validate_python(value)
    if isinstance(value, dict):
        for kind in (SessionFile, DriverSpec):
            if value.keys() & kind.model_fields.keys() - SessionSpec.model_fields.keys():
                return kind.model_validate(value, context=info.context)
    raise ValueError(
        "needs a list such as [{arrive: ..., depart: ..., energy_kwh: 10}], "
        "{file: sessions.csv} or {km_per_year: 12000}"
    )


class EvSpec(DeviceSpec):
    place = "in an ev"
    type: Literal["ev"]
    carrier: Name = ELECTRICITY
    """What it takes."""
    charge_kw: NonNegative
    """The limit on charging."""
    sessions: Annotated[
        tuple[SessionSpec, ...] | SessionFile | DriverSpec, WrapValidator(_sessions)
    ]
    """When it is plugged in and what it needs: a list, a file or a synthetic driver."""

    def session_faults(self, timezone: str) -> Iterator[Fault]:
        """Of listed sessions. Those of a file are checked when it is read."""
        listed = self.sessions if isinstance(self.sessions, tuple) else ()
        stays = sorted((*one.seconds(timezone), at) for at, one in enumerate(listed))
        taken_until, taken_by = float("-inf"), 0
        for arrive, depart, at in stays:
            if depart <= arrive:
                text = f"{listed[at].depart} is not after the arrival, {listed[at].arrive}"
                yield ("sessions", at, "depart"), text
                continue
            if arrive < taken_until:
                other = f"sessions.{taken_by}, which departs at {listed[taken_by].depart}"
                yield ("sessions", at, "arrive"), f"{listed[at].arrive} overlaps {other}"
            taken_until, taken_by = max((taken_until, taken_by), (depart, at))
