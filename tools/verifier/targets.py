"""The target weights of the base date, which no review records (docs/indicators.md, `[targets]`)."""

from decimal import Decimal
from itertools import groupby

from actions import Actions
from caps import work_out_caps
from commits import Json
from failure import Failure, NotRecalculated
from holding import ONE
from market import Market, day_of, shift
from parents import Parents, Size, sources_of
from parity import Vector, risk_parity
from rates import Rates

OLDEST_CLOSE_DAYS = 31


class FirstTargets:
    def __init__(self, market: Market, actions: Actions, rates: Rates, parents: Parents, version: Json) -> None:
        self._market = market
        self._actions = actions
        self._rates = rates
        self._parents = parents
        self._version = version
        self._targets: Json = version["targets"]
        self._day: str = version["base"]["date"]
        self._weeks = [shift(self._day, -7 * week) for week in range(self._targets.get("weeks", 0), 0, -1)]
        """The day on which each starts."""

    def weights(self, members: list[str]) -> dict[str, Decimal]:
        source = self._targets["from"]
        if source == "equal":
            return dict.fromkeys(members, ONE / len(members))
        reason = f"the log does not record its {source} weights of the base date"
        try:
            if source == "risk-parity":
                return self._among_members(members)
            if source == "risk-parity-of-parents":
                return self._among_parents(members)
        except (Failure, NotRecalculated, ArithmeticError) as cause:
            raise NotRecalculated(f"{reason}, and {cause}") from None
        raise NotRecalculated(reason)

    def _among_members(self, members: list[str]) -> dict[str, Decimal]:
        most = Decimal(self._targets.get("at_most", 1))
        limits = [most] * len(members)
        if "times_size" in self._targets:
            sizes = {name: self._size(name, self._size_in_a_parent(name), self._day) for name in members}
            caps = work_out_caps(self._market, {"limit": most, "by_instrument": True}, sizes)
            capped = _as_weights({name: sizes[name] * caps[name] for name in members})
            limits = [min(most, weight * Decimal(self._targets["times_size"])) for weight in capped.values()]
        return dict(zip(members, self._solve([self._returns(name) for name in members], limits), strict=True))

    def _among_parents(self, members: list[str]) -> dict[str, Decimal]:
        returns = {name: self._returns(name) for name in members}
        against = [self._return_of_index(start) if "against" in self._targets else 0 for start in self._weeks]
        holdings, series = [], []
        for parent in sources_of(self._version["members"]):
            factors = self._parents.roster(self._version, parent, self._day).weighting_factors
            if not factors:
                raise NotRecalculated(f"the weighting factors of {parent} are unknown")
            weights = _as_weights(
                {name: factors[name] * self._price(name, self._day) for name in members if name in factors}
            )
            holdings.append(weights)
            series.append(
                [
                    sum(float(weights[name]) * returns[name][week] for name in sorted(weights)) - against[week]
                    for week in range(len(self._weeks))
                ]
            )
        targets: dict[str, Decimal] = {}
        shares = self._solve(series, [Decimal(self._targets.get("at_most", 1))] * len(series))
        for share, weights in zip(shares, holdings, strict=True):
            for name, weight in weights.items():
                targets[name] = targets.get(name, 0) + share * weight
        return {name: targets.get(name, ONE / len(members)) for name in members}

    def _solve(self, returns: list[Vector], limits: list[Decimal]) -> list[Decimal]:
        return risk_parity(returns, float(self._targets.get("at_least", 0)), list(map(float, limits)))

    def _returns(self, instrument: str) -> Vector:
        returns = [self._weekly_return(instrument, start) for start in self._weeks]
        if None in returns:
            raise NotRecalculated(f"the closes of {instrument} have a gap")
        return [each or 0.0 for each in returns]

    def _return_of_index(self, start: str) -> float:
        """Its members' returns, weighted by their sizes at its last close up to the start of the week."""
        index = self._targets["against"]
        day = self._parents.last_close(self._version, index, start)
        total = covered = 0.0
        for name, size in self._parents.roster(self._version, index, day).members.items():
            if (own := self._weekly_return(name, start)) is not None:
                weight = float(self._size(name, size, day))
                total, covered = total + weight * own, covered + weight
        return total / covered

    def _weekly_return(self, instrument: str, start: str) -> float | None:
        end, listed = shift(start, 7), self._market.instrument(instrument).get("listed")
        first, last = (
            self._actions.close_since(
                instrument, max(shift(day, -OLDEST_CLOSE_DAYS), shift(listed, -1) if listed else ""), day
            )
            for day in (start, end)
        )
        if first is None or last is None:
            return None
        currency = self._market.currency(instrument)
        growth = last / first * self._rates.into_index(currency, end) / self._rates.into_index(currency, start)
        for ex_date, actions in groupby(self._actions.between(instrument, start, end), key=day_of):
            eve = shift(ex_date, -1)
            before = self._actions.last_price(instrument, eve)
            prices = {"gross": before}
            for action in actions:
                prices = self._actions.adjust(action, prices, eve)
            growth *= before / prices["gross"]
        return float(growth) - 1

    def _size_in_a_parent(self, instrument: str) -> Size | None:
        rosters = (
            self._parents.roster(self._version, each, self._day) for each in sources_of(self._version["members"])
        )
        return next((roster.members[instrument] for roster in rosters if instrument in roster.members), None)

    def _size(self, instrument: str, in_a_parent: Size | None, day: str) -> Decimal:
        shares, free_float = in_a_parent or self._actions.shares(instrument, day)
        return shares * free_float * self._price(instrument, day)

    def _price(self, instrument: str, day: str) -> Decimal:
        return self._actions.last_price(instrument, day) * self._rates.into_index(
            self._market.currency(instrument), day
        )


def _as_weights(amounts: dict[str, Decimal]) -> dict[str, Decimal]:
    total = sum(amounts.values())
    return {name: amount / total for name, amount in amounts.items()}
