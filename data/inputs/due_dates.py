"""The days that a scheduled run is for. They follow from when it was due, not when it ran."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo


def local_day(due: datetime, timezone: str) -> date:
    return due.astimezone(ZoneInfo(timezone)).date()


def next_day(due: datetime, timezone: str) -> date:
    return local_day(due, timezone) + timedelta(days=1)


def last_full_week(due: datetime, timezone: str) -> date:
    """The Monday of the latest week that had ended by then."""
    today = local_day(due, timezone)
    return today - timedelta(days=today.weekday() + 7)
