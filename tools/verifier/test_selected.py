"""Indices whose rules select their members: honest ledgers agree, and forged ones do not."""

from decimal import Decimal

from commits import Json
from harness import Change, LedgerTest, bodies
from selected_market import INDICES, NEED_PRICES, REVIEW_DAY, add_index, publish, start_selected
from synthetic import DAYS

LAST_DAY = len(DAYS) - 1


def publication(events: list[Json], index: str, day: int) -> Json:
    return next(each for each in bodies(events, "publication") if (each["index"], each["date"]) == (index, DAYS[day]))


def add_a_cent(index: str, day: int) -> Change:
    def change(_: Json, events: list[Json]) -> None:
        figures = publication(events, index, day)["levels"][0]
        figures["level"] = str(Decimal(figures["level"]) + Decimal("0.01"))

    return change


def nudge_divisors(index: str, first_day: int) -> Change:
    """Too little to move a level, and from one day on, so that the days after it follow on from one another."""

    def change(_: Json, events: list[Json]) -> None:
        for each in bodies(events, "publication"):
            if each["index"] == index and each["date"] >= DAYS[first_day]:
                figures = each["levels"][0]
                figures["divisor"] = str(Decimal(figures["divisor"]) * (1 + Decimal("1e-16")))

    return change


class SelectedTest(LedgerTest):
    def expect_all(self, *indices: str) -> None:
        self.expect(0, f"Selection, factors and caps taken from the log as given: {', '.join(sorted(indices))}.\n")

    def decide(self, *arguments: str) -> None:
        self.operator.run("decide", *arguments, "--reason", "The committee says so")


class RandomMarkets(SelectedTest):
    def test_every_kind_of_index_agrees(self) -> None:
        start_selected(self.operator, 1, *INDICES)
        publish(self.operator, LAST_DAY)
        self.expect_all(*INDICES)

    def test_agrees_through_decisions_unpriced_spin_offs_and_a_new_version(self) -> None:
        indices = [index for index in INDICES if index not in NEED_PRICES]
        files = start_selected(self.operator, 2, *indices)
        spin_off = next(row for row in files["actions"] if row["type"] == "spin_off" and "price" in row)
        self.decide("include", "ALL", str(spin_off["other"]), "--date", str(spin_off["ex_date"]))
        self.decide("exclude", "ALL", "B", "--date", DAYS[6], "--price", "300")
        self.decide("include", "TOP", "O", "--date", DAYS[3], "--until", DAYS[15])
        self.decide("postpone", "--date", DAYS[REVIEW_DAY], "--to", DAYS[REVIEW_DAY + 2])
        for index in ("TIERS", "RATED"):
            add_index(self.operator, index, {"effective": DAYS[20]}, version=2)
        publish(self.operator, LAST_DAY)
        self.expect_all(*indices)


class Forgeries(SelectedTest):
    def setUp(self) -> None:
        super().setUp()
        start_selected(self.operator, 1, "ALL", "TOP", "EQUAL", "DAILY")
        publish(self.operator, 14)

    def test_a_level_or_divisor_fails_on_the_base_date_at_a_review_and_after_it(self) -> None:
        for index, day in [("TOP", 0), ("TOP", REVIEW_DAY), ("EQUAL", REVIEW_DAY), ("ALL", 14), ("DAILY", 14)]:
            with self.subTest(index=index, day=day):
                self.expect_forgery(add_a_cent(index, day), f"index {index}: {DAYS[day]}")
                self.expect_forgery(nudge_divisors(index, day), "divisor is")

    def test_a_cap_that_the_figures_do_not_follow_fails(self) -> None:
        self.expect_forgery(
            lambda _, events: publication(events, "TOP", REVIEW_DAY)["review"][0].update(cap="0.123"),
            f"index TOP: {DAYS[REVIEW_DAY]}",
        )

    def test_a_review_counts_only_on_its_day(self) -> None:
        def repeat(_: Json, events: list[Json]) -> None:
            publication(events, "TOP", 12)["review"] = publication(events, "TOP", REVIEW_DAY)["review"]

        self.expect_forgery(repeat, "none is due")
        self.expect_forgery(lambda _, events: publication(events, "TOP", REVIEW_DAY).pop("review"), "has no result")

    def test_moves_must_fit_the_members(self) -> None:
        for moves, words in [({"joined": ["A"]}, "A joins, and is a member"), ({"left": ["N"]}, "N leaves, and is no")]:
            self.expect_forgery(lambda _, events, moves=moves: publication(events, "ALL", 3).update(moves=moves), words)


class Corrections(SelectedTest):
    """The corrected share count makes L the largest company, which changes the members and caps of June's review."""

    def setUp(self) -> None:
        super().setUp()
        start_selected(self.operator, 1, "ALL", "TOP", "REST")
        publish(self.operator, 14)

    def enlarge(self, treatment: str, name: str, *options: str) -> None:
        rows: list[Json] = [{"date": DAYS[5], "instrument": name, "shares": 3 * 10**7, "free_float": 1}]
        self.operator.correct(treatment, self.operator.write("shares", rows), *options, "--accept", "It is right")

    def changed_reviews(self) -> list[Json]:
        return [day for impact in self.last_bodies("impact") for day in impact["days"] if "review" in day]

    def check(self, treatment: str) -> None:
        self.enlarge(treatment, "L")
        self.assertTrue(self.changed_reviews())
        publish(self.operator, LAST_DAY)
        self.expect_all("ALL", "TOP", "REST")
        self.expect_forgery(nudge_divisors("TOP", 15), "divisor is")

    def test_a_restatement_has_its_own_review(self) -> None:
        self.check("restate")

    def test_a_catch_up_takes_the_review_from_its_impact(self) -> None:
        self.check("catch-up")

    def test_a_carry_on_takes_the_review_from_its_impact(self) -> None:
        self.check("carry-on")

    def test_a_kept_review_counts_as_published(self) -> None:
        self.enlarge("catch-up", "L", "--keep-reviews")
        publish(self.operator, LAST_DAY)
        self.expect_all("ALL", "TOP", "REST")

    def test_names_an_index_whose_corrections_meet_in_a_review_that_is_not_on_record(self) -> None:
        self.enlarge("catch-up", "L")
        first = self.last_number()
        self.enlarge("catch-up", "B")
        publish(self.operator, 20)
        reason = "Not recalculated: TOP, because the log does not record the selection that follows from the correction"
        self.expect(0, reason)
        self.expect_forgery(add_a_cent("TOP", 15), "the price level is")
        self.operator.run("correct", "--restate", str(first), "--reason", "Clients asked", "--accept", "It is right")
        self.expect(0, reason)


class UnknownStart(SelectedTest):
    def test_names_an_index_whose_first_weights_it_cannot_work_out_and_still_checks_its_changes(self) -> None:
        start_selected(self.operator, 1, "ALL")
        targets = '{ from = "rank", prices = "7 days before", weights = ["0.5", "0.25", "0.25"] }'
        add_index(self.operator, "RANKS", {"weighting": '{ by = "factor" }', "targets": targets})
        publish(self.operator, 14)
        self.expect(0, "Not recalculated: RANKS, because the log does not record its rank weights of the base date")
        self.expect(0, "Recalculated 45 levels of 1 indices")
        self.expect_forgery(add_a_cent("RANKS", 3), "the price level is")
        self.expect_forgery(nudge_divisors("RANKS", REVIEW_DAY + 1), "the price divisor is")
