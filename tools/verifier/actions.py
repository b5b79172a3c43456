"""What corporate actions do to one instrument's price, shares and weighting factor."""

from decimal import Decimal
from itertools import groupby

from commits import Json
from failure import Failure, require
from market import Market, day_of, shift
from rates import Rates
from rules import Rules

DIVIDENDS = ("dividend", "special_dividend")
OFFERS = ("rights", "buyback")
SPLITS = ("split", "stock_dividend")
EXITS = ("merger", "delisting", "nationalisation", "insolvency")
ORDER = (*DIVIDENDS, "distribution", "spin_off", *OFFERS, *SPLITS, *EXITS)

Prices = dict[str, Decimal]
"""A price for each variant. There is always one for `gross`, which decides offers and is carried."""


def action_order(action: Json) -> tuple[int, str, str, str]:
    return ORDER.index(action["type"]), action["instrument"], action["ex_date"], action.get("ref", "")


def ratio(action: Json) -> Decimal:
    """B for every A held."""
    return Decimal(action["received"]) / Decimal(action["held"])


def share_multiple(action: Json) -> Decimal:
    """What a split, stock dividend, rights issue or buyback multiplies the shares by."""
    if action["type"] == "split":
        return ratio(action)
    return 1 - ratio(action) if action["type"] == "buyback" else 1 + ratio(action)


class Actions:
    """Closes of any age are rounded by the rules of `today`.

    Each `rates_day` is the day whose exchange rates and last prices an action's terms are taken at.
    """

    def __init__(self, market: Market, rules: Rules, rates: Rates, today: str) -> None:
        self._today = today
        self._market = market
        self._rules = rules
        self._rates = rates

    def between(self, instrument: str, after: str, through: str) -> list[Json]:
        """An instrument's actions by ex-date and type, with those that are on record twice taken once."""
        actions: list[Json] = []
        seen: list[Json] = []
        for action in sorted(self._market.timeline("action", instrument).between(after, through), key=action_order):
            terms = {name: value for name, value in action.items() if name not in ("ref", "announced")}
            if action["type"] in DIVIDENDS or terms not in seen:
                actions.append(action)
                seen.append(terms)
        return sorted(actions, key=day_of)

    def spin_off_of(self, instrument: str, through: str) -> Json | None:
        """The last action that spins an instrument off."""
        return self._market.spin_offs_of(instrument).last(through)

    def shares(self, instrument: str, day: str) -> tuple[Decimal, Decimal]:
        """Shares and free float. Until a spin-off has a row of its own, they follow from its parent's."""
        if row := self._market.timeline("shares", instrument).last(day):
            shares, free_float, stated = Decimal(row["shares"]), self._free_float(row), row["date"]
        elif spin_off := self.spin_off_of(instrument, day):
            stated = shift(spin_off["ex_date"], -1)
            shares, free_float = self.shares(spin_off["instrument"], stated)
            shares *= ratio(spin_off)
        else:
            raise Failure(f"{instrument} has no shares")
        return self.roll(instrument, shares, "free-float-cap", stated, day), free_float

    def close_since(self, instrument: str, after: str, day: str) -> Decimal | None:
        """The last price on a day, if the close that it comes from is later than `after`."""
        close = self._market.timeline("price", instrument).last(day)
        if close is None or close["date"] <= after:
            return None
        prices = {"gross": self._rules.rounded("price", Decimal(close["close"]), self._today)}
        for action in self.between(instrument, close["date"], day):
            prices = self.adjust(action, prices, shift(action["ex_date"], -1))
        return prices["gross"]

    def last_price(self, instrument: str, day: str) -> Decimal:
        price = self.close_since(instrument, "", day)
        if price is None:
            raise Failure(f"{instrument} has no close up to {day}")
        return price

    def price_of(self, action: Json, rates_day: str, currency_of: str | None = None) -> Decimal:
        """An action's `price` in the currency of its own instrument, or of another."""
        price = action.get("price")
        if price is None and action["type"] == "spin_off":
            price = self._rules.on(action["ex_date"]).get("spin_offs", {}).get("default_price")
        if price is None:
            raise Failure(f"the {action['type']} of {action['instrument']} has no price")
        return self._convert(action, Decimal(price), currency_of or action["instrument"], rates_day)

    def is_taken_up(self, offer: Json, gross: Decimal, rates_day: str) -> bool:
        price = self.price_of(offer, rates_day)
        return price < gross if offer["type"] == "rights" else price > gross

    def applies(self, action: Json, gross: Decimal, rates_day: str) -> bool:
        """Whether an action adjusts the prices of an instrument that has this `gross` price just before it."""
        if action["type"] in OFFERS:
            return self.is_taken_up(action, gross, rates_day)
        return action["type"] not in EXITS

    def adjust(self, action: Json, prices: Prices, rates_day: str) -> Prices:
        return self.apply(action, prices, rates_day) if self.applies(action, prices["gross"], rates_day) else prices

    def apply(self, action: Json, prices: Prices, rates_day: str) -> Prices:
        """Adjusts for an action that is known to apply."""
        adjusted = {variant: self._adjusted(action, variant, price, rates_day) for variant, price in prices.items()}
        require(min(adjusted.values()) > 0, f"the {action['type']} of {action['instrument']} leaves no price")
        return adjusted

    def multiple(self, action: Json, gross: Decimal, weighting: str, previous: str, rates_day: str) -> Decimal:
        """What an action multiplies a holding by, from the price just before it and the previous calculation day."""
        if weighting in ("price", "attribution") or action["type"] not in OFFERS + SPLITS:
            return Decimal(1)
        if action["type"] in OFFERS:
            if not self.is_taken_up(action, gross, rates_day):
                return Decimal(1)
            if weighting == "factor":
                return self._factor_multiple(action, previous, rates_day)
        return share_multiple(action)

    def roll(self, instrument: str, units: Decimal, weighting: str, stated: str, through: str) -> Decimal:
        """Brings shares or a factor from the day on which they were stated to a later one."""
        for ex_date, group in groupby(self.between(instrument, stated, through), key=day_of):
            actions, eve = list(group), shift(ex_date, -1)
            if any(action["type"] in OFFERS for action in actions):
                prices = {"gross": self.last_price(instrument, eve)}
                for action in actions:
                    units *= self.multiple(action, prices["gross"], weighting, self._rules.day_before(ex_date), eve)
                    prices = self.adjust(action, prices, eve)
            else:
                for action in actions:
                    units *= share_multiple(action) if action["type"] in SPLITS else 1
        return units

    def _free_float(self, row: Json) -> Decimal:
        if kinds := self._rules.on(self._today).get("shares", {}).get("full_float_kinds"):
            kind = self._market.attribute(row["instrument"], "kind", row["date"]) or ""
            if kind.lower() in (each.lower() for each in kinds):
                return Decimal(1)
        return Decimal(row["free_float"])

    def _factor_multiple(self, offer: Json, previous: str, rates_day: str) -> Decimal:
        instrument = offer["instrument"]
        earlier = self._rules.day_before(previous)
        price = self.close_since(instrument, "", earlier)
        if price is None:
            price = self.last_price(instrument, previous)
        else:
            price = self._in_later_shares(instrument, price, earlier, previous)
        return price / self._adjusted(offer, "gross", price, rates_day)

    def _in_later_shares(self, instrument: str, price: Decimal, stated: str, through: str) -> Decimal:
        """Adjusts a price for the splits, and for the offers that are taken up, but not for dividends."""
        for ex_date, group in groupby(self.between(instrument, stated, through), key=day_of):
            eve = shift(ex_date, -1)
            prices = {"gross": self.last_price(instrument, eve)}
            for action in group:
                is_offer = action["type"] in OFFERS and self.is_taken_up(action, prices["gross"], eve)
                if is_offer or action["type"] in SPLITS:
                    price = self._adjusted(action, "gross", price, eve)
                prices = self.adjust(action, prices, eve)
        return price

    def _adjusted(self, action: Json, variant: str, price: Decimal, rates_day: str) -> Decimal:
        kind, instrument = action["type"], action["instrument"]
        if kind in DIVIDENDS:
            if kind == "dividend" and variant == "price":
                return price
            amount = self._convert(action, Decimal(action["amount"]), instrument, rates_day)
            return price - amount * (1 - self._tax(action) if variant == "net" else 1)
        if kind == "distribution":
            other, currency = action["other"], self._market.currency
            value = self._rates.convert(
                self.last_price(other, rates_day), currency(other), currency(instrument), rates_day
            )
            return price - ratio(action) * value
        if kind == "spin_off":
            return price - ratio(action) * self.price_of(action, rates_day)
        multiple = share_multiple(action)
        paid_in = (multiple - 1) * self.price_of(action, rates_day) if kind in OFFERS else 0
        return (price + paid_in) / multiple

    def _convert(self, action: Json, amount: Decimal, currency_of: str, rates_day: str) -> Decimal:
        currency = action.get("currency") or self._market.currency(action["instrument"])
        return self._rates.convert(amount, currency, self._market.currency(currency_of), rates_day)

    def _tax(self, dividend: Json) -> Decimal:
        if "tax_rate" in dividend:
            return Decimal(dividend["tax_rate"])
        country = self._market.instrument(dividend["instrument"]).get("country", "")
        fact = self._market.timeline("tax", country).last(dividend["ex_date"])
        if fact is None:
            raise Failure(f"there is no tax rate for the dividend of {dividend['instrument']}")
        return Decimal(fact["rate"])
