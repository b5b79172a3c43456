"""The holdings of an index whose members come from a list."""

from decimal import Decimal

from commits import Json
from failure import require
from holding import ONE
from holdings import Holdings


class ListedHoldings(Holdings):
    def _compose(self) -> None:
        for instrument, row in self._last_changes("").items():
            if row["change"] == "add" and not self._has_exited(instrument, row["stated"]):
                require(self._market.timeline("price", instrument).last(self._day), f"{instrument} has no close")
                self._admit(instrument, *self._size(instrument, row))

    def _rebalance(self) -> None:
        for change in self._rules.changes.between(self._previous, self._day):
            if "price" in change:
                self._remove(change["instrument"], Decimal(change["price"]))
        self._apply_shares()
        for instrument, row in self._last_changes(self._previous).items():
            self._apply_change(instrument, row)
        self.held = {name: held for name, held in self.held.items() if not (held.spun_off and held.has_closed)}
        if self._rules.weighting(self._day) != self._rules.weighting(self._previous):
            self._reweight()
        if self._rules.reinvestment(self._day) != "in-payer":
            self._reset_factors()

    def _apply_shares(self) -> None:
        if self._rules.weighting(self._previous) == "free-float-cap":
            for instrument in self._market.subjects_between("shares", self._previous, self._day):
                holding = self.held.get(instrument)
                if holding and not holding.awaits_close:
                    holding.units, holding.free_float = self._actions.shares(instrument, self._day)

    def _reweight(self) -> None:
        """A rule version with another weighting drops the spin-offs and takes each member's size from the facts."""
        self.held = {instrument: holding for instrument, holding in self.held.items() if not holding.spun_off}
        rows = self._last_changes("")
        for instrument, holding in self.held.items():
            holding.units, holding.free_float = self._size(instrument, rows[instrument])
        self._reset_factors()

    def _reset_factors(self) -> None:
        """A factor is 1 unless the day's rules set it, and for a member that has just joined."""
        for holding in self.held.values():
            holding.factor = ONE

    def _apply_change(self, instrument: str, row: Json) -> None:
        holding = self.held.get(instrument)
        if row["change"] == "remove":
            self._remove(instrument)
        elif holding is None:
            self._admit(instrument, *self._size(instrument, row))
        else:
            weighting = self._rules.weighting(self._day)
            has_factor = weighting == "factor" and "factor" in row
            has_shares = weighting == "free-float-cap" and self._market.timeline("shares", instrument).last(self._day)
            if has_factor or (holding.spun_off and has_shares):
                holding.units, holding.free_float = self._size(instrument, row)
            holding.spun_off = None

    def _size(self, instrument: str, row: Json) -> tuple[Decimal, Decimal]:
        """The units and free float that the facts give a member today."""
        weighting = self._rules.weighting(self._day)
        if weighting == "price":
            return ONE, ONE
        if weighting == "free-float-cap":
            return self._actions.shares(instrument, self._day)
        require("factor" in row, f"{instrument} has no weighting factor")
        return self._actions.roll(instrument, Decimal(row["factor"]), weighting, row["stated"], self._day), ONE

    def _last_changes(self, after: str) -> dict[str, Json]:
        return {row["instrument"]: row for row in self._rules.changes.between(after, self._day)}
