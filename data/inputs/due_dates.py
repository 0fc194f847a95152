"""The days that a scheduled run is for. They follow from when it was due, not when it ran."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from hubtariff.data.common.errors import InputError
from hubtariff.data.schema.clock import minute_of_day


def parse_day(day: date | str) -> date:
    try:
        return (
            date.fromisoformat(day) if isinstance(day, str) else date(day.year, day.month, day.day)
        )
    except ValueError:
        raise InputError(f"--day {day}: is not a date; write it as in 2026-01-15") from None


def local_day(due: datetime, timezone: str) -> date:
    return due.astimezone(ZoneInfo(timezone)).date()


def next_day(due: datetime, timezone: str) -> date:
    return local_day(due, timezone) + timedelta(days=1)


def at_clock_time(day: date, clock: str, timezone: str) -> datetime:
    midnight = datetime.combine(day, time(), ZoneInfo(timezone))
    return midnight + timedelta(minutes=minute_of_day(clock))


def last_full_week(due: datetime, timezone: str) -> date:
    """The Monday of the latest week that had ended by then."""
    today = local_day(due, timezone)
    return today - timedelta(days=today.weekday() + 7)
