"""Calculates both families over the reviews that a ledger has the data for."""

from datetime import date

from family import Family, Outcome, Review
from market import Market
from parent import Parent
from program import CannotCheck, Program


def reviews_of(program: Program, index: str) -> list[Review]:
    """The base date, and each review whose cut-off has been published."""
    days = [date.fromisoformat(row["date"]) for row in program.rows("levels", index)]
    if not days:
        raise CannotCheck(f"{index} has no published levels")
    reviews = [
        Review(*(date.fromisoformat(row[column]) for column in ("cut_off", "implementation", "effective")))
        for row in program.rows("schedule", index)
    ]
    return [Review(days[0], days[0], days[0])] + [review for review in reviews if review.cut_off <= days[-1]]


def calculate(program: Program, market: Market, last_reviews: int | None) -> list[Outcome]:
    spi = Parent(program, market, "SPI")
    outcomes: list[Outcome] = []
    for parent in (spi, Parent(program, market, "SPI-ESG")):
        reviews = reviews_of(program, f"{parent.index}-VALUE-PREMIUM")
        wanted = reviews[-last_reviews:] if last_reviews else reviews
        family = Family(market, spi, parent)
        outcomes += [outcome for outcome in family.run(reviews) if outcome.review in wanted]
    return outcomes
