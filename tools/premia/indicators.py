"""The key figures of SIX 7.17.3.2.2 to 7.17.3.2.8. One that lacks data is NaN."""

import math
from datetime import date

import numpy as np

from days import WEEK, months_before, week_ends
from market import Floats, Instrument, Market
from parent import Parent

RISK_WEEKS = 156
# The rulebook counts its periods back from the adjustment date, which is so many weeks after the cut-off.
LEAD_WEEKS = 4
PLACES = 10


def ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else math.nan


def logarithm(value: float) -> float:
    return math.log(value) if value > 0 else math.nan


def yearly_dividend(instrument: Instrument, cut_off: date) -> float:
    known = [action for action in instrument.actions if action.kind == "dividend" and action.known <= cut_off]
    latest = max((action.ex_date for action in known), default=date.min)
    if latest <= months_before(cut_off, 13):
        return 0
    return sum(
        action.amount * instrument.splits(cut_off, action.ex_date) / instrument.splits(action.ex_date, cut_off)
        for action in known
        if (latest - action.ex_date).days < 290
    )


def gross_return(instrument: Instrument, cut_off: date, from_weeks: int, to_weeks: int) -> float:
    adjustment = cut_off + LEAD_WEEKS * WEEK
    return instrument.wealth(adjustment - to_weeks * WEEK) / instrument.wealth(adjustment - from_weeks * WEEK) - 1


def capm_residuals(excess: Floats, parent_excess: Floats) -> Floats:
    if np.isnan(excess + parent_excess).any():
        return np.full(len(excess), math.nan)
    design = np.column_stack([np.ones(len(excess)), parent_excess])
    residuals: Floats = excess - design @ np.linalg.lstsq(design, excess, rcond=None)[0]
    return residuals


def residual_return(residuals: Floats, from_weeks: int) -> float:
    period = residuals[-(from_weeks - LEAD_WEEKS) :]
    return ratio(float(period.sum()), float(period.std(ddof=1)))


def indicators(market: Market, parent: Parent, names: list[str], cut_off: date) -> dict[str, Floats]:
    """Each key figure, in the order of the names."""
    ends = week_ends(cut_off, RISK_WEEKS)
    parent_returns, risk_free, sizes = (
        parent.weekly_returns(ends),
        market.risk_free_returns(ends),
        parent.sizes(cut_off),
    )

    def figures(name: str) -> dict[str, float]:
        instrument, returns = market[name], market.weekly_returns(name, ends)
        price, earnings = instrument.price(cut_off), instrument.per_share("earnings_per_share", cut_off)
        assets = instrument.amount("total_assets", cut_off)
        residuals = capm_residuals(returns - risk_free, parent_returns - risk_free)
        statistics = {
            "MCAP": logarithm(sizes[name]),
            "TotalAssets": logarithm(assets),
            "52-4 TR": gross_return(instrument, cut_off, 52, 4),
            "26-4 TR": gross_return(instrument, cut_off, 26, 4),
            "52-4 RR": residual_return(residuals, 52),
            "26-4 RR": residual_return(residuals, 26),
            "260-52 TR": gross_return(instrument, cut_off, 260, 52),
            "156-52 TR": gross_return(instrument, cut_off, 156, 52),
            "Vola": float(returns.std(ddof=1)),
            "VaR": -float(np.quantile(returns, 0.1)),
            "Correl": float(np.corrcoef(returns, parent_returns)[0, 1]),
        }
        return {key: round(value, PLACES) for key, value in statistics.items()} | {
            "B/P": instrument.per_share("book_value_per_share", cut_off) / price,
            "E/P": earnings / price,
            "D/P": yearly_dividend(instrument, cut_off) / price,
            "RoA": ratio(instrument.amount("gross_income", cut_off), assets),
            "NetMargin": ratio(earnings, instrument.per_share("revenue_per_share", cut_off)),
        }

    rows = [figures(name) for name in names]
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}
