"""Factor scores (SIX 7.17.3.2.1), and the selection with a buffer (7.17.3.2.9)."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from market import Floats


@dataclass(frozen=True)
class Premium:
    name: str
    weights: dict[str, float]
    ascending: bool = False


PREMIA = (
    Premium("VALUE", {"B/P": 1 / 2, "E/P": 1 / 4, "D/P": 1 / 4}),
    Premium("SIZE", {"MCAP": 1 / 2, "TotalAssets": 1 / 2}, ascending=True),
    Premium("MOMENTUM", {"52-4 TR": 1 / 2, "26-4 TR": 1 / 2}),
    Premium("RESIDUAL-MOMENTUM", {"52-4 RR": 1 / 2, "26-4 RR": 1 / 2}),
    Premium("REVERSAL", {"260-52 TR": 1 / 2, "156-52 TR": 1 / 2}, ascending=True),
    Premium("LOW-RISK", {"Vola": 1 / 3, "VaR": 1 / 3, "Correl": 1 / 3}, ascending=True),
    Premium("QUALITY", {"RoA": 1 / 2, "NetMargin": 1 / 2}),
)


def z_scores(values: Floats) -> Floats:
    low, high = np.nanquantile(values, [0.05, 0.95])
    winsorised = np.clip(values, low, high)
    deviation = np.nanstd(winsorised, ddof=1) if low < high else np.inf
    scores: Floats = (winsorised - np.nanmean(winsorised)) / deviation
    return scores


def ranked_scores(
    premium: Premium, names: list[str], figures: dict[str, Floats], sizes: dict[str, float]
) -> dict[str, float]:
    """The scores of those that have every key figure, from the best down."""
    totals = np.sum([weight * z_scores(figures[key]) for key, weight in premium.weights.items()], axis=0)
    scores = {name: float(total) for name, total in zip(names, totals, strict=True) if not np.isnan(total)}
    sign = 1 if premium.ascending else -1
    return {name: scores[name] for name in sorted(scores, key=lambda name: (sign * scores[name], -sizes[name], name))}


def select(ranking: list[str], members: Collection[str], count: int, buffer: int) -> list[str]:
    """Members within the buffer stay, and the best of the others fill up."""
    staying = [name for name in ranking[:buffer] if name in members]
    return (staying + [name for name in ranking if name not in staying])[:count]
