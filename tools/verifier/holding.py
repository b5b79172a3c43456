"""How much an index holds of one instrument, and at which prices it counts."""

from dataclasses import dataclass, field
from decimal import Decimal

from actions import Prices

ONE = Decimal(1)


@dataclass(frozen=True)
class WaitingCap:
    """A cap that was worked out after a breach, and counts so many calculation days later."""

    cap: Decimal
    days: int


@dataclass(slots=True)
class Holding:
    currency: str
    units: Decimal
    """Shares, or a weighting factor, or the one share of a price-weighted index."""
    free_float: Decimal
    last_price: Decimal
    """At the last close."""
    factor: Decimal = ONE
    """What `[factors]` gives, or what dividends in the payer have added unless they went into a weighting factor."""
    cap: Decimal = ONE
    part: Decimal = ONE
    """Below 1 while a new listing joins in steps."""
    waiting: WaitingCap | None = None
    spun_off: str | None = None
    """The ex-date, while it is held only as a spin-off."""
    has_closed: bool = False
    last_quantity: Decimal = Decimal(0)
    """At the last close. It is 0 for an instrument that has joined since."""
    adjusted: Prices = field(default_factory=dict)
    """Empty unless an action has met it since the last close."""
    due: Prices = field(default_factory=dict)
    """The day's dividend for one share, in each variant, while it waits to be reinvested at the close."""

    @property
    def awaits_close(self) -> bool:
        return self.spun_off is not None and not self.has_closed

    def quantity(self) -> Decimal:
        """What its price is multiplied by."""
        return self.units * self.free_float * self.factor * self.cap * self.part

    def price(self, variant: str = "gross") -> Decimal:
        return self.adjusted[variant] if self.adjusted else self.last_price

    def counted(self, variant: str) -> Decimal:
        """The price at which the divisor counts it. A dividend that is still due has not lowered that price."""
        return self.adjusted[variant] + self.due[variant] if self.adjusted else self.last_price
