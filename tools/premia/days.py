"""Date arithmetic, and the trading days of the Swiss exchange."""

import calendar
from datetime import date, timedelta
from functools import cache

DAY = timedelta(days=1)
WEEK = timedelta(weeks=1)


def months_before(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def week_ends(last: date, weeks: int) -> list[date]:
    """The `weeks + 1` days that bound so many weeks, oldest first."""
    return [last - back * WEEK for back in range(weeks, -1, -1)]


def easter(year: int) -> date:
    """Gauss's rule, for the years 1900 to 2099."""
    moon = (19 * (year % 19) + 24) % 30
    if moon == 29 or (moon == 28 and year % 19 > 10):
        moon -= 1
    full_moon = date(year, 3, 21) + moon * DAY
    return full_moon + (7 - full_moon.isoweekday() % 7) * DAY


@cache
def holidays(year: int) -> frozenset[date]:
    fixed = [(1, 1), (1, 2), (5, 1), (8, 1), (12, 24), (12, 25), (12, 26), (12, 31)]
    moving = [easter(year) + offset * DAY for offset in (-2, 1, 39, 50)]
    return frozenset(moving + [date(year, month, day) for month, day in fixed])


def trading_days(after: date, through: date) -> list[date]:
    days = (after + offset * DAY for offset in range(1, (through - after).days + 1))
    return [day for day in days if day.weekday() < 5 and day not in holidays(day.year)]
