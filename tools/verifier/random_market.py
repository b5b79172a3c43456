"""Seeded random markets for the tests, in which dividends fall on the same day as everything else."""

import random
from collections import defaultdict

from synthetic import DAYS, Row

CURRENCIES = {"A": "CHF", "B": "USD", "C": "ILa", "D": "ZAc", "E": "GBp", "F": "CHF", "G": "USD", "H": "CHF"}
ALWAYS_IN = "AB"
OUTSIDER = "O"
"""Never a member. Its shares are what a distribution hands out."""
PER_FRANC = {"CHF": 1.0, "USD": 0.9, "ILS": 0.004, "ZAR": 0.002, "GBP": 0.009}
"""A minor unit is worth a franc or more here, so that the members quoted in one move the level."""
OTHER_ACTIONS = ("special_dividend", "distribution", "spin_off", "rights", "buyback", "split", "stock_dividend")
EXIT_DAYS = {"G": 17, "H": 22}


class RandomMarket:
    """`rows` holds the input files by their kind. All indices have the same list, with factors where they need them."""

    def __init__(self, seed: int, weightings: dict[str, str]) -> None:
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self._dice = random.Random(seed)
        self._weightings = weightings
        self.rows["tax"] = [{"date": DAYS[0], "country": "CH", "rate": "0.35"}]
        for day in DAYS:
            for currency, usual in PER_FRANC.items():
                if currency != "CHF":
                    rate = f"{usual * self._dice.uniform(0.97, 1.03):.5f}"
                    self.rows["fx"].append({"date": day, "base": "CHF", "quote": currency, "rate": rate})
        self._add_instrument(OUTSIDER, "CHF")
        for day in DAYS:
            self._add_close(day, OUTSIDER, self._dice.uniform(0.09, 0.11))
        for name, currency in CURRENCIES.items():
            self._add_instrument(name, currency)
            self._add_history(name)

    def _add_history(self, name: str) -> None:
        dice = self._dice
        price, is_member = dice.uniform(400, 900), True
        self._add_close(DAYS[0], name, price)
        self._add_shares(DAYS[0], name)
        self._add_change(DAYS[0], name, "add")
        for number, day in enumerate(DAYS[1:], 1):
            if dice.random() < 0.5:
                price -= self._add_dividend(day, name, "dividend", price)
            if number == EXIT_DAYS.get(name):
                self._add_action(day, name, "merger", **dice.choice([{}, {"price": f"{price * 1.2:.2f}"}]))
                return
            for kind in OTHER_ACTIONS:
                if dice.random() < 0.06:
                    price = self._add_other_action(number, name, kind, price)
            price *= dice.uniform(0.98, 1.05)
            if name == ALWAYS_IN[0] or dice.random() < 0.85:
                self._add_close(day, name, price)
            if dice.random() < 0.15:
                self._add_shares(day, name)
            if dice.random() < 0.2:
                is_member = name in ALWAYS_IN or not is_member or dice.random() < 0.3
                self._add_change(day, name, "add" if is_member else "remove")

    def _add_dividend(self, day: str, name: str, kind: str, price: float) -> float:
        amount = price * self._dice.uniform(0.005, 0.04)
        terms: Row = {"amount": f"{amount:.3f}"}
        if CURRENCIES[name] == "CHF" and self._dice.random() < 0.4:
            terms = {"amount": f"{amount * PER_FRANC['ZAR'] * 100:.1f}", "currency": "ZAc"}
        if self._dice.random() < 0.3:
            terms["tax_rate"] = self._dice.choice(["0", "0.15"])
        self._add_action(day, name, kind, **terms)
        return amount

    def _add_other_action(self, number: int, name: str, kind: str, price: float) -> float:
        """Gives roughly the price after it."""
        day = DAYS[number]
        if kind == "special_dividend":
            return price - self._add_dividend(day, name, kind, price)
        if kind == "distribution":
            self._add_action(day, name, kind, held=50, received=1, other=OUTSIDER)
            return price
        if kind == "spin_off":
            self._add_spin_off(number, name, price / 2)
            return price * 0.9
        if kind in ("rights", "buyback"):
            # An offer just above the price lies between the prices with and without the day's dividend.
            offer = price * self._dice.choice([0.7, 1.01, 1.3])
            self._add_action(day, name, kind, held=5, received=1, price=f"{offer:.2f}")
            return min(price, (5 * price + offer) / 6 if kind == "rights" else (5 * price - offer) / 4)
        held, received = self._dice.choice([(1, 2), (3, 2)]) if kind == "split" else (4, 1)
        self._add_action(day, name, kind, held=held, received=received)
        return price * held / (received if kind == "split" else held + received)

    def _add_spin_off(self, number: int, parent: str, price: float) -> None:
        """The company trades up to three days later. It may get a `shares` row before then, and may stay."""
        name, days = f"{parent}{number}", DAYS[number:]
        self._add_instrument(name, CURRENCIES[parent])
        self._add_action(days[0], parent, "spin_off", held=5, received=1, other=name, price=f"{price:.2f}")
        wait = self._dice.randint(0, 3)
        for day in days[wait:]:
            self._add_close(day, name, price * self._dice.uniform(0.95, 1.05))
        self._add_shares(self._dice.choice(days[:3]), name)
        if len(days) > 4 and self._dice.random() < 0.5:
            self._add_change(days[max(wait + 1, 2)], name, "add")

    def _add_instrument(self, name: str, currency: str) -> None:
        self.rows["instruments"].append({"instrument": name, "currency": currency, "country": "CH"})

    def _add_close(self, day: str, name: str, price: float) -> None:
        self.rows["prices"].append({"date": day, "instrument": name, "close": f"{price:.2f}"})

    def _add_shares(self, day: str, name: str) -> None:
        shares, free_float = self._dice.randint(10**6, 10**7), self._dice.randint(3, 9) / 10
        self.rows["shares"].append({"date": day, "instrument": name, "shares": shares, "free_float": free_float})

    def _add_action(self, day: str, name: str, kind: str, **terms: object) -> None:
        self.rows["actions"].append({"ex_date": day, "instrument": name, "type": kind, **terms})

    def _add_change(self, day: str, name: str, change: str) -> None:
        factor = self._dice.randint(1000, 9999)
        for index, weighting in self._weightings.items():
            row: Row = {"date": day, "index": index, "instrument": name, "change": change}
            self.rows["members"].append({**row, "factor": factor if (weighting, change) == ("factor", "add") else ""})
