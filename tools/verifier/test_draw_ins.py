"""Draw-ins: their records, and what they do to the levels."""

from commits import Json
from harness import OneIndexTest, bodies, drop_member, set_format, set_members


def drop_draw_ins(_: Json, events: list[Json]) -> None:
    events[:] = [event for event in events if "draw_in" not in event]


class WholeCommits(OneIndexTest):
    def add_dividend(self, treatment: str) -> int:
        self.operator.correct(treatment, self.operator.write_dividends(A=5))
        return self.last_number()

    def move_dividend(self, treatment: str) -> int:
        self.operator.move(treatment, f"{self.add_dividend('restate')}.1", 4)
        return self.last_number()

    def test_a_catch_up_is_no_longer_hidden(self) -> None:
        self.operator.restate(self.add_dividend("catch-up"))
        self.expect_days(13)
        self.expect_forgery(drop_draw_ins, "the price level is")

    def test_a_carry_on_loses_its_link(self) -> None:
        standing = self.add_dividend("carry-on")
        self.operator.publish(14)
        self.operator.restate(standing)
        self.expect_days(15)

    def test_a_hidden_draw_in_does_not_apply_until_it_is_drawn_in_itself(self) -> None:
        first = self.move_dividend("carry-on")
        self.operator.publish(14)
        self.operator.move("catch-up", f"{first}.1", 6)
        second = self.last_number()
        self.assertEqual(self.last_bodies("draw_in"), [{"index": "CAP", "correction": first}])
        self.operator.publish(16)
        self.expect_days(17)
        self.operator.restate(second)
        self.expect_days(17)

    def test_a_link_leaves_out_a_drawn_in_carry_on_of_a_withdrawn_day(self) -> None:
        first = self.move_dividend("carry-on")
        self.operator.correct("restate", self.operator.write_holidays(12))
        self.operator.move("carry-on", f"{first}.1", 6)
        self.assertEqual(self.last_bodies("draw_in"), [{"index": "CAP", "correction": first}])
        self.operator.publish(14)
        self.expect_days(14)

    def test_applies_only_in_its_own_index(self) -> None:
        self.operator.add_rules("PRICE", "price")
        self.operator.publish(12)
        standing = self.add_dividend("carry-on")
        self.operator.run("correct", "--restate", str(standing), "--index", "CAP", "--reason", "Clients asked for it")
        self.operator.publish(14)
        self.expect(0, "Recalculated 90 levels of 2 indices")

    def test_rejects_a_commit_that_is_not_standing(self) -> None:
        self.operator.correct("restate", self.operator.write_dividends(B=6))
        restatement = self.last_number()
        self.operator.restate(self.add_dividend("catch-up"))
        for number in (2, restatement, self.last_number(), 99):
            self.expect_forgery(set_members("draw_in", correction=number), f"commit {number} is no standing correction")
        self.expect_forgery(set_members("draw_in", index="PRICE"), "no standing correction of PRICE")

    def test_rejects_a_standing_commit_that_draws_itself_in(self) -> None:
        def draw_in_itself(header: Json, events: list[Json]) -> None:
            header["format"] = 2
            events.append({"draw_in": {"index": "CAP", "correction": header["commit"]}})

        self.add_dividend("catch-up")
        self.expect_forgery(draw_in_itself, "is no standing correction")


class SomeEvents(OneIndexTest):
    def setUp(self) -> None:
        super().setUp()
        self.operator.move_dividend_and_add_another("carry-on")
        self.standing = self.last_number()
        self.operator.publish(14)
        self.operator.move("restate", f"{self.standing}.1", 4)

    def test_only_those_events_count(self) -> None:
        self.assertEqual(self.last_bodies("draw_in")[0]["events"], [f"{self.standing}.3"])
        self.expect_days(15)
        self.expect_forgery(drop_draw_ins, "the net level is")
        self.expect_forgery(drop_member("draw_in", "events"), "the net level is")

    def test_rejects_format_1(self) -> None:
        self.expect_forgery(set_format(1), "a draw_in needs format 2, and the commit has format 1")

    def test_rejects_a_commit_that_is_drawn_in_twice(self) -> None:
        self.expect_forgery(lambda _, events: events.append({"draw_in": bodies(events, "draw_in")[0]}), "twice")

    def test_rejects_wrong_events(self) -> None:
        moved, retraction, correction = (f"{self.standing}.{place}" for place in (1, 3, 4))
        for addresses, words in [
            ([], "empty rather than absent"),
            (["2.1"], "is no fact, amendment or retraction"),
            ([correction], "is no fact, amendment or retraction"),
            ([retraction, moved], "in the order of the log"),
            ([retraction, retraction], "once each"),
        ]:
            with self.subTest(addresses):
                self.expect_forgery(set_members("draw_in", events=addresses), words)
