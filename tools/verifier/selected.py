"""The holdings of an index whose rules select its members.

Who joins and leaves, and the shares, factors and caps that a review fixes, are taken from the log as given. All else
follows from the facts. `_rebalance` has the order of docs/calculation.md, "Members that rules select"; start there.
"""

from collections.abc import Collection
from decimal import Decimal

from actions import ratio
from caps import issuer_of, weighs_equally
from commits import Json
from factors import eff_of, is_set_by_reviews
from failure import NotRecalculated, require
from holding import ONE, Holding
from holdings import Holdings, Step
from market import Market, shift
from parents import Parents, Roster, Size, sources_of
from rules import Rules, round_half_up
from schedule import Review, Schedule
from selection import RecordedSelection
from support import reinvestment_of, share_rule_of
from targets import FirstTargets
from weights import Weights, cap_after_a_breach


class SelectedHoldings(Holdings):
    def __init__(self, market: Market, rules: Rules, selection: RecordedSelection, parents: Parents) -> None:
        super().__init__(market, rules)
        self._selection = selection
        self._parents = parents
        self._schedule = Schedule(market, rules)
        self._members: set[str] = set()
        """As the log has them, with the spin-offs."""

    @property
    def _version(self) -> Json:
        return self._rules.on(self._day)

    @property
    def _weighting(self) -> str:
        return self._rules.weighting(self._day)

    def advance(self, day: str) -> list[Step]:
        self.doubt = self.doubt or self._selection.doubt(day)
        steps = super().advance(day)
        if "breach" in self._version.get("capping", {}):
            rate = self._rates.into_index
            prices = {name: held.last_price * rate(held.currency, day) for name, held in self.held.items()}
            cap_after_a_breach(self._market, self._version["capping"], self.held, prices)
        return [] if self._weighting == "attribution" else steps

    def _compose(self) -> None:
        self.doubt = self._selection.doubt(self._day)
        self._follow_moves()
        rows = {row["instrument"]: row for row in self._rules.changes.between(shift(self._day, -1), self._day)}
        is_by_rows = any(row["change"] == "add" for row in rows.values())
        for name in sorted(self._members):
            self._admit(name, *self._size_of_entrant(name, from_parent=not is_by_rows))
        weights = self._weights(list(self.held))
        weights.set_dated_factors()
        try:
            self._set_first_weights(weights)
        except NotRecalculated as reason:
            if "breach" in self._version.get("capping", {}) or self._weighting == "attribution":
                raise
            self.unknown = str(reason)
        if self._weighting == "attribution":
            base, (variant,) = self._rules.base, self._rules.variants
            weights.set_daily_weights(Decimal(base.get("levels", {}).get(variant, base.get("level", 1))))

    def _set_first_weights(self, weights: Weights) -> None:
        """The base date records no review, so these are worked out."""
        if not self.held:
            return
        weights.set_factors_of_entrants()
        if targets := self._version.get("targets"):
            first = FirstTargets(self._market, self._actions, self._rates, self._parents, self._version)
            weights.set_targets(first.weights(list(self.held)))
            if targets["from"] != "equal":
                # Another search can end in another minimum, or on the other side of a rounding.
                self.doubt_at_first = f"the log does not record its {targets['from']} weights of the base date"
        if capping := self._version.get("capping"):
            if "start_from" not in capping and (capping.get("together") or capping.get("groups")):
                raise NotRecalculated("the log does not record its caps of the base date, under limits on groups")
            weights.set_first_caps()
            if capping.get("drop_without_room") and self._may_hide_a_dropped_instrument(capping):
                self.doubt_at_first = "the log does not record which instruments its caps dropped on the base date"

    def _may_hide_a_dropped_instrument(self, capping: Json) -> bool:
        """One that was dropped still counted towards the number of members, a rounded cap or the sum of an indicator."""
        if not (weighs_equally(capping, len(self.held)) or "places" in capping or is_set_by_reviews(self._version)):
            return False
        issuers = {issuer_of(self._market, capping, name) for name in self.held}
        outsiders = self._market.subjects_between("shares", "", self._day)
        return any(name not in self.held and issuer_of(self._market, capping, name) in issuers for name in outsiders)

    def _rebalance(self) -> None:
        review, result = self._schedule.due(self._previous, self._day), self._selection.review(self._day)
        self._follow_moves()
        self._check_that_it_is_due(review, result)
        self._apply_priced_exclusions()
        shares_before = {action["instrument"]: self._size_held(action) for action in self._unpriced_spin_offs()}
        self._apply_shares_rows()
        entrants = self._change_members(result)
        if self._version is not self._rules.on(self._previous):
            self._adopt_new_version()
        weights = self._weights(entrants)
        weights.apply_waiting_caps()
        units_before = {name: holding.units for name, holding in self.held.items()} if review else {}
        if review:
            self._review_shares(review, result)
        self._trade_unpriced_spin_offs(entrants, shares_before, result)
        require(self.held.keys() == self._members, f"it holds {_either(self._members, self.held)} without cause")
        weights.set_dated_factors()
        weights.take_entry_steps()
        if review and result:
            self._take_result(review, result)
        else:
            weights.set_factors_of_entrants()
            weights.set_targets_of_entrants()
            weights.set_caps_of_entrants()
        if review:
            self._pass_weights_to_spin_offs(entrants, units_before)
        if self._weighting == "attribution":
            weights.set_daily_weights(self._old_worth)

    def _weights(self, entrants: list[str]) -> Weights:
        context = (self._market, self._rules, self._rates, self._actions, self._schedule)
        return Weights(*context, self._previous, self._day, self.held, entrants)

    def _follow_moves(self) -> None:
        joined, left = self._selection.moves(self._day)
        require(not joined & self._members, f"{min(joined & self._members, default='')} joins, and is a member already")
        require(left <= self._members, f"{min(left - self._members, default='')} leaves, and is no member")
        self._members = (self._members - left) | joined

    def _check_that_it_is_due(self, review: Review | None, result: dict[str, Json]) -> None:
        fixes_figures = self._fixes_shares() or is_set_by_reviews(self._version)
        is_due = review is not None and (review.selects or review.sets_caps or fixes_figures)
        require(is_due or not result, "it has the result of a review, and none is due")
        has_members = (
            any(name not in self.held or not self.held[name].spun_off for name in self._members) if is_due else False
        )
        require(result or not has_members, "a review is due, and it has no result")

    def _fixes_shares(self) -> bool:
        return "targets" in self._version or share_rule_of(self._version) == "cut-offs"

    def _exit(self, action: Json) -> None:
        """Where shares are fixed between reviews, the acquirer gains the shares that the index is paid in."""
        given_up = self.held[action["instrument"]].quantity()
        super()._exit(action)
        acquirer = self.held.get(action.get("other", ""))
        is_for_stock = action["type"] == "merger" and "held" in action and "received" in action
        if acquirer and is_for_stock and share_rule_of(self._version) == "cut-offs":
            per_share = acquirer.free_float * acquirer.factor * acquirer.cap * acquirer.part
            acquirer.units += given_up * ratio(action) / per_share

    def _apply_priced_exclusions(self) -> None:
        for decision in self._market.timeline("decision", "exclude").between(self._previous, self._day):
            name, index = decision["instrument"], decision["index"]
            if "price" not in decision or name not in self.held:
                continue
            is_followed = index in self._parents.followed_by(self._rules.index, self._day)
            if index == self._rules.index or (is_followed and not self._in_universe(name)[0]):
                self._remove(name, Decimal(decision["price"]))

    def _apply_shares_rows(self) -> None:
        if self._weighting != "free-float-cap" or share_rule_of(self._version) == "cut-offs":
            return
        for name in self._market.subjects_between("shares", self._previous, self._day):
            holding = self.held.get(name)
            if holding and not holding.awaits_close:
                size = Size(*self._opening.shares(name, self._day))
                if self._counts_at_once(name, holding, size):
                    holding.units, holding.free_float = size

    def _counts_at_once(self, instrument: str, holding: Holding, size: Size) -> bool:
        if share_rule_of(self._version) == "rows":
            return True
        if any(each["type"] == "merger" and each.get("other") == instrument for each in self._todays_actions()):
            return True
        rule = self._version["shares"]
        changes = {
            "large_change": size.shares / holding.units - 1,
            "large_free_float_change": size.free_float - holding.free_float,
        }
        return any(name in rule and round_half_up(abs(by), 20) >= Decimal(rule[name]) for name, by in changes.items())

    def _change_members(self, result: dict[str, Json]) -> list[str]:
        """Gives the entrants."""
        for name in self.held.keys() - self._members:
            del self.held[name]
        for name, holding in self.held.items():
            if holding.spun_off and holding.has_closed:
                holding.spun_off = None
                if share_rule_of(self._version) != "cut-offs":
                    self._take_last_row(name, holding)
            elif holding.spun_off and (name in result if result else self._is_chosen_early(name)):
                holding.spun_off = None
        entrants = sorted(self._members - self.held.keys())
        for action in self._unpriced_spin_offs():
            # Such a company has no price to join at. It comes with its parent.
            if action["other"] in entrants and not self._market.timeline("price", action["other"]).last(self._previous):
                entrants.remove(action["other"])
        for name in entrants:
            last_close = self._market.timeline("price", name).last(self._previous)
            require(not (last_close and self._has_exited(name, last_close["date"])), f"{name} is held after its exit")
            is_fixed = "shares" in result.get(name, ())
            self._admit(name, *((ONE, ONE) if is_fixed else self._size_of_entrant(name, from_parent=True)))
        return entrants

    def _is_chosen_early(self, spin_off: str) -> bool:
        """Whether a spin-off becomes a member like any other before its first close. No move shows that."""
        members, is_by_eff = self._version["members"], self._version.get("factors", {}).get("from") == "eff"
        if is_by_eff and not eff_of(self._market, self._rules.index, spin_off, self._day):
            return False
        decisions = [
            decision
            for kind in ("include", "exclude")
            for decision in self._market.decisions(kind, self._rules.index)
            if decision["instrument"] == spin_off and decision["date"] <= self._day
        ]
        last = max(reversed(decisions), key=lambda decision: decision["date"], default=None)
        if last and last["type"] == "include" and last.get("until", self._day) >= self._day:
            return True
        if members["from"] == "market":
            is_candidate = self._market.timeline("price", spin_off).last(self._previous) is not None
        else:
            is_candidate = self._in_universe(spin_off)[0]
        has_tests = bool(last or self._version.get("screens"))
        takes_all = not members.get("months") or members.get("newcomers") == "at-once"
        if is_candidate and takes_all and not has_tests and "selection" not in self._version:
            return True
        takes_newcomers = "selection" in self._version or members.get("newcomers") in ("at-once", "new-listings")
        if is_candidate and (takes_newcomers or not members.get("months")):
            self.doubt = (
                f"the log does not record whether its rules chose the spin-off {spin_off} before its first close"
            )
        return False

    def _in_universe(self, instrument: str) -> tuple[bool, Size | None]:
        """Whether the instrument is a candidate today, and its size in the first parent that holds it."""
        members = self._version["members"]
        for parent in sources_of(members):
            roster = self._roster(parent)
            if instrument in roster.members:
                left_out = (self._roster(other) for other in members.get("less", ()))
                if any(instrument in each.members or instrument in each.spin_offs for each in left_out):
                    break
                return True, roster.members[instrument]
        return False, None

    def _roster(self, parent: str) -> Roster:
        roster = self._parents.roster(self._version, parent, self._day)
        self.doubt = self.doubt or roster.doubt
        return roster

    def _size_of_entrant(self, instrument: str, from_parent: bool) -> tuple[Decimal, Decimal]:
        if self._weighting != "free-float-cap":
            return ONE, ONE
        sources = sources_of(self._version["members"]) if from_parent else []
        if any(self._parents.passes_shares_on(self._version, parent) for parent in sources):
            _, size = self._in_universe(instrument)
            if size:
                return size
        return self._opening.shares(instrument, self._day)

    def _take_last_row(self, instrument: str, holding: Holding) -> None:
        if self._weighting == "free-float-cap" and self._market.timeline("shares", instrument).last(self._day):
            holding.units, holding.free_float = self._opening.shares(instrument, self._day)

    def _adopt_new_version(self) -> None:
        """What the new version no longer has is taken off at once. What it adds starts with its next review."""
        old, new = self._rules.on(self._previous), self._version
        was_in_payer, is_in_payer = (reinvestment_of(version) == "in-payer" for version in (old, new))
        factors_end = was_in_payer != is_in_payer and (was_in_payer or "factors" in old)
        for holding in self.held.values():
            if factors_end or not (is_in_payer or "factors" in new):
                holding.factor = ONE
            if "entry" not in new:
                holding.part = ONE
            if "capping" not in new:
                holding.cap, holding.waiting = ONE, None

    def _review_shares(self, review: Review, result: dict[str, Json]) -> None:
        for name, holding in self.held.items():
            if reinvestment_of(self._version) == "in-payer":
                holding.factor = ONE
            if self._fixes_shares() and name in result:
                units, holding.free_float = map(Decimal, result[name]["shares"])
                holding.units = self._actions.roll(name, units, self._weighting, review.fixing, self._day)
            elif share_rule_of(self._version) == "reviews" and not holding.spun_off:
                self._take_last_row(name, holding)

    def _take_result(self, review: Review, result: dict[str, Json]) -> None:
        members = {name for name, holding in self.held.items() if not holding.spun_off}
        require(members == result.keys(), f"its review and its moves disagree about {_either(members, result)}")
        for name, member in result.items():
            holding = self.held[name]
            holding.cap = Decimal(member.get("cap", 1))
            require(holding.cap == 1 or "capping" in self._version, f"it caps {name}, and its rules have no caps")
            if is_set_by_reviews(self._version):
                holding.factor = Decimal(member.get("factor", 1))
            if review.sets_caps:
                holding.waiting = None
        self.unknown = None

    def _pass_weights_to_spin_offs(self, entrants: list[str], units_before: dict[str, Decimal]) -> None:
        """A review knows nothing of a company that has not traded, so that follows the company that it came from."""
        for name, holding in sorted(self.held.items()):
            spin_off = self._actions.spin_off_of(name, self._day) if holding.awaits_close else None
            if spin_off and (parent := self.held.get(origin := spin_off["instrument"])):
                if "targets" in self._version and origin not in entrants and units_before.get(origin):
                    holding.units *= parent.units / units_before[origin]
                if is_set_by_reviews(self._version):
                    holding.factor = parent.factor
                holding.cap, holding.waiting = parent.cap, parent.waiting

    def _unpriced_spin_offs(self) -> list[Json]:
        if "default_price" not in self._version.get("spin_offs", {}) or self._weighting in ("price", "attribution"):
            return []
        return [action for action in self._todays_actions() if action["type"] == "spin_off" and "price" not in action]

    def _size_held(self, action: Json) -> Size | None:
        holding = self.held.get(action["instrument"])
        return Size(round_half_up(holding.units, 6), holding.free_float) if holding else None

    def _trade_unpriced_spin_offs(
        self, entrants: list[str], shares_before: dict[str, Size | None], result: dict[str, Json]
    ) -> None:
        """The parent's previous close still holds such a company's worth, so the two are traded together."""
        for action in self._unpriced_spin_offs():
            name, other = action["instrument"], action["other"]
            if name not in self.held:
                continue
            if "targets" in self._version:
                if name in entrants:
                    raise NotRecalculated(f"{name} gets a target weight on the day of a spin-off without a price")
            elif other not in self.held:
                if name in entrants:
                    self._spin_off(action, self.held[name])
            elif self._size_held(action) != shares_before[name] and "shares" not in result.get(other, ()):
                parent, child = self.held[name], self.held[other]
                child.units, child.free_float = parent.units * ratio(action), parent.free_float


def _either(first: Collection[str], second: Collection[str]) -> str:
    """Those that only one of the two has."""
    return ", ".join(sorted(set(first) ^ set(second)))
