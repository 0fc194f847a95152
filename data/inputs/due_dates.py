"""The days that a scheduled run is for. They follow from when it was due, not when it ran."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from hubtariff.data.schema.clock import minute_of_day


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
