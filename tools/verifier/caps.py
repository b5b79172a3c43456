"""The caps that no review records: those of the base date, and those after a breach."""

from collections import defaultdict
from collections.abc import Collection
from decimal import Decimal

from commits import Json
from failure import require
from holding import ONE
from market import Market
from rules import round_half_up

Amounts = dict[str, Decimal]
"""By instrument, or by issuer."""


def issuer_of(market: Market, capping: Json, instrument: str) -> str:
    return instrument if capping.get("by_instrument") else str(market.instrument(instrument).get("issuer", instrument))


def weighs_equally(capping: Json, members: int) -> bool:
    return bool(members <= capping.get("equal_up_to", -1))


def largest_issuers(market: Market, capping: Json, sizes: Amounts) -> list[str]:
    """Those with the higher limit on the base date."""
    totals = _by_issuer(market, capping, sizes)
    return sorted(totals, key=lambda issuer: (-totals[issuer], issuer))[: capping.get("largest", {}).get("count", 0)]


def work_out_caps(market: Market, capping: Json, worths: Amounts, largest: Collection[str] = ()) -> Amounts:
    """Each instrument's cap, from what it is worth without one."""
    if weighs_equally(capping, len(worths)):
        smallest = min(filter(None, worths.values()), default=ONE)
        return {name: smallest / worth if worth else ONE for name, worth in worths.items()}
    totals = _by_issuer(market, capping, worths)
    limits = {name: Decimal((capping["largest"] if name in largest else capping)["limit"]) for name in totals}
    capped = {name: round_half_up(cap, capping.get("places")) for name, cap in _spread(totals, limits).items()}
    room = {issuer: totals[issuer] * cap for issuer, cap in capped.items()}
    caps = {}
    for name in sorted(worths, key=lambda name: (-worths[name], name)):
        issuer = issuer_of(market, capping, name)
        caps[name] = capped.get(issuer, ONE)
        if capping.get("from_smallest") and issuer in capped and worths[name]:
            kept = min(worths[name], room[issuer])
            caps[name], room[issuer] = kept / worths[name], room[issuer] - kept
    return caps


def _by_issuer(market: Market, capping: Json, amounts: Amounts) -> Amounts:
    totals: Amounts = defaultdict(Decimal)
    for name, amount in amounts.items():
        totals[issuer_of(market, capping, name)] += amount
    return totals


def _spread(worths: Amounts, limits: Amounts) -> Amounts:
    """The caps of the issuers that need one. It repeats, because one's excess can lift the next over its limit."""
    require(sum(limits[name] for name in worths if worths[name]) >= 1, "the capped weights cannot add up to 100%")
    capped: set[str] = set()
    while True:
        free = [name for name in worths if name not in capped]
        whole = sum(worths[name] for name in free) / (ONE - sum(limits[name] for name in capped))
        over = {name for name in free if round_half_up(worths[name] / whole, 20) > limits[name]}
        if not over:
            return {name: whole * limits[name] / worths[name] for name in capped}
        capped |= over
