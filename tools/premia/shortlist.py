"""The selection list (SIX 6.3), and the ranks from which the 60 candidates are drawn (7.17.3.2)."""

import math
from datetime import date
from statistics import fmean

from days import months_before, trading_days
from market import Instrument, Market

HISTORY_MONTHS = 36
FIRST_DAYS_LEFT_OUT = 5


def mean_size(instrument: Instrument, days: list[date]) -> float:
    sizes = [size for size in map(instrument.size, days) if not math.isnan(size)]
    return fmean(sizes) if sizes else 0


def yearly_turnover(instrument: Instrument, days: list[date]) -> float:
    listed = instrument.closes.days[0]
    counted = days if listed <= days[0] else [day for day in days if day >= listed][FIRST_DAYS_LEFT_OUT:]
    return fmean(instrument.turnover.get(day, 0) for day in counted) * len(days) if counted else 0


def selection_list(market: Market, members: set[str], last_day: date) -> dict[str, float]:
    """Each member's score: the mean of its shares in the size and the turnover of all, over twelve months."""
    days = trading_days(months_before(last_day, 12), last_day)
    sizes = {name: mean_size(market[name], days) for name in members}
    turnovers = {name: yearly_turnover(market[name], days) for name in members}
    all_size, all_turnover = math.fsum(sizes.values()), math.fsum(turnovers.values())
    return {name: (sizes[name] / all_size + turnovers[name] / all_turnover) / 2 for name in members}


def qualified(market: Market, scores: dict[str, float], universe: set[str], cut_off: date) -> list[str]:
    """The best line of each issuer with enough history, from the best down."""
    latest_start = months_before(cut_off, HISTORY_MONTHS)
    best: dict[str, str] = {}
    for name in sorted(universe & set(scores), key=lambda name: (-scores[name], name)):
        if market[name].closes.days[0] <= latest_start:
            best.setdefault(market[name].issuer, name)
    return list(best.values())
