"""Format numbers, and the members that are new in format 2."""

from commits import Json
from harness import FROZEN, Change, LedgerTest, OneIndexTest, bodies, drop_member, set_format, set_members
from synthetic import DAYS, Operator, start_ledger

CAPPED = """
capping = { limit = "0.2", months = [6], prices = "4 days before" }
schedule = { months = [6], day = "second Friday", if_closed = "earlier", cut_off = "first trading day" }
"""
NEW_SETTINGS: list[tuple[str, Json]] = [
    ("dividends", {"dividends": {"reinvest": "at-close"}}),
    ("checks", {"checks": {"price_move": "0.1"}}),
    ("base.levels", {"base": {"date": DAYS[0], "levels": {"gross": "1000"}}}),
    ("members.newcomers = new-listings", {"members": {"from": "market", "newcomers": "new-listings"}}),
    ("or_since_listing", {"indicators": {"volume": {"or_since_listing": True}}}),
    ("figure = market_value", {"entry": {"applies_if": [{"unless": [{"figure": "market_value"}]}]}}),
    ("targets.from = rank", {"targets": {"from": "rank"}}),
    ("factors.from = attribute", {"factors": {"from": "attribute"}}),
    ("notice.largest.ground", {"notice": {"largest": {"ground": "criteria"}}}),
    ("selection.per", {"selection": {"per": "sector"}}),
    ("selection.new_listings = second-day", {"selection": {"new_listings": "second-day"}}),
    ("capping.together", {"capping": {"together": {"largest": 5, "limit": "0.55"}}}),
]


def set_rules(blocks: Json, number: int) -> Change:
    """Replaces blocks of the commit's rules, and gives the commit that format."""

    def change(header: Json, events: list[Json]) -> None:
        header["format"] = number
        bodies(events, "rules")[0]["definition"].update(blocks)

    return change


class Frozen(LedgerTest):
    def test_reads_the_sample_of_format_1(self) -> None:
        self.ledger = FROZEN / "format-1" / "ledger"
        self.expect(0, "as given: SLI, SMI, SPI, SWISS-ALL-SHARE.\nRecalculated 305 levels of 6 indices")


class Numbers(OneIndexTest):
    def test_refuses_a_newer_format_by_its_number(self) -> None:
        self.expect_forgery(set_format(3), "it has format 3, and this verifier reads up to format 2")

    def test_rejects_format_0(self) -> None:
        self.expect_forgery(set_format(0), "does not start with its format")

    def test_rejects_a_format_that_goes_down(self) -> None:
        self.operator.correct("catch-up", self.operator.write_dividends(A=5))
        self.operator.restate(self.last_number())
        self.operator.publish(14)
        self.expect_days(15)
        self.expect_forgery(set_format(1), "its format is below the previous commit's, 2")


class Reinstates(OneIndexTest):
    def withdraw_and_reinstate(self, treatment: str, *reinstated: int) -> None:
        self.operator.correct("restate", self.operator.write_holidays(11, 12))
        self.operator.correct(treatment, self.operator.write_holidays(*reinstated), "--retract")
        self.assertTrue(self.last_bodies("correction")[0]["reinstates"])

    def test_a_restatement_brings_the_days_back(self) -> None:
        self.withdraw_and_reinstate("restate", 11, 12)
        self.expect_days(13)

    def test_the_day_may_lie_before_the_last_withdrawn(self) -> None:
        self.withdraw_and_reinstate("restate", 11)
        self.expect_days(12)

    def test_a_catch_up_leaves_the_days_withdrawn(self) -> None:
        self.withdraw_and_reinstate("catch-up", 11, 12)
        self.operator.publish(14)
        self.expect_days(13)

    def test_a_carry_on_leaves_the_days_withdrawn(self) -> None:
        self.withdraw_and_reinstate("carry-on", 11, 12)
        self.operator.publish(14)
        self.expect_days(13)

    def test_rejects_a_wrong_record(self) -> None:
        self.withdraw_and_reinstate("restate", 11, 12)
        for change, words in [
            (set_format(1), "`reinstates` in a correction needs format 2"),
            (drop_member("correction", "reinstates"), "is not the last published day"),
            (set_members("correction", reinstates=False), "neither true nor absent"),
            (set_members("correction", last_published=DAYS[10]), f"CAP is published to {DAYS[10]}"),
            (set_members("correction", last_published=DAYS[11]), "not the last changed day"),
            (set_members("correction", last_published=DAYS[13]), "not the last changed day"),
        ]:
            with self.subTest(words):
                self.expect_forgery(change, words)

    def test_rejects_a_day_that_was_never_withdrawn(self) -> None:
        def claim_the_next_day(header: Json, events: list[Json]) -> None:
            header["format"] = 2
            bodies(events, "correction")[0].update(last_published=DAYS[13], reinstates=True)
            bodies(events, "impact")[0]["days"][-1]["date"] = DAYS[13]

        self.operator.correct("catch-up", self.operator.write_dividends(A=5))
        self.expect_forgery(claim_the_next_day, "up to the last withdrawn one")


class Scheduled(OneIndexTest):
    def setUp(self) -> None:
        super().setUp()
        self.operator.add_rules("FACTOR", "free-float-cap", CAPPED)
        self.operator.publish(12)
        self.operator.correct("restate", "--instrument", "A", "--date", DAYS[5], "--set", "close=110", "--keep-reviews")

    def test_accepts_a_kept_review(self) -> None:
        self.assertIn("scheduled", self.last_bodies("decision")[0])
        self.expect_days(13)

    def test_rejects_a_wrong_record(self) -> None:
        for change, words in [
            (set_format(1), "`scheduled` in a decision needs format 2"),
            (set_members("decision", type="disruption"), "only a keep_review"),
            (set_members("decision", scheduled="20240614"), "is no date"),
        ]:
            with self.subTest(words):
                self.expect_forgery(change, words)

    def test_rejects_it_within_an_amendment_or_retraction_of_format_1(self) -> None:
        for kind, citing in [("amendment", "supersedes"), ("retraction", "retracts")]:
            wrapped = {kind: {citing: {}, "fact": {"decision": self.last_bodies("decision")[0]}}}

            def wrap(header: Json, events: list[Json], wrapped: Json = wrapped) -> None:
                header["format"], events[:] = 1, [wrapped]

            with self.subTest(kind):
                self.expect_forgery(wrap, "`scheduled` in a decision needs format 2")


class Settings(OneIndexTest):
    def setUp(self) -> None:
        super().setUp()
        self.operator.add_rules("CAP", "free-float-cap", effective=DAYS[24])

    def test_rejects_a_new_setting_in_format_1(self) -> None:
        for name, blocks in NEW_SETTINGS:
            with self.subTest(name):
                self.expect_forgery(set_rules(blocks, 1), f"the setting `{name}` needs format 2")

    def test_recalculates_an_index_with_thresholds_of_its_own(self) -> None:
        self.operator.add_rules("PRICE", "price", 'checks = { price_move = "0.1" }')
        self.operator.publish(12)
        self.expect(0, "Recalculated 78 levels of 2 indices")

    def test_names_a_setting_that_it_does_not_understand(self) -> None:
        stored = self.last_commit().read_bytes()
        for name, blocks in [
            ("dividends.reinvest", {"dividends": {"reinvest": "on-pay-date"}}),
            ("dividends.lag", {"dividends": {"reinvest": "at-close", "lag": 0}}),
            ("rounding.shares", {"rounding": {"shares": 0}}),
            ("factors", {"factors": {"from": "attribute", "attribute": "capping_factor"}}),
        ]:
            with self.subTest(name):
                self.forge_last(set_rules(blocks, 2))
                self.expect(0, f"Not recalculated: CAP, because its rules use {name}.")
            self.last_commit().write_bytes(stored)


class NewValues(OneIndexTest):
    def test_the_ground_of_an_exclusion(self) -> None:
        self.operator.run("decide", "exclude", "CAP", "A", "--date", DAYS[20], "--ground", "other", "--reason", "Bid")
        self.expect_days(13)
        for change, words in [
            (set_format(1), "`ground` in a decision needs format 2"),
            (set_members("decision", type="include"), "only an exclude"),
            (set_members("decision", ground="whim"), "the ground 'whim' is unknown"),
        ]:
            with self.subTest(words):
                self.expect_forgery(change, words)

    def test_the_currency_of_an_instrument(self) -> None:
        self.operator.run("import", self.operator.write("instruments", [{"instrument": "T", "currency": "ILa"}]))
        self.expect_days(13)
        self.expect_forgery(set_format(1), "the currency ILa needs format 2")

    def test_the_currency_of_an_action(self) -> None:
        self.operator.run("import", self.operator.write_dividends(A=20))
        self.expect_forgery(set_members("action", currency="ZAc"), "the currency ZAc needs format 2")

    def test_rejects_a_new_warning_in_format_1(self) -> None:
        for warning, words in [
            ({"no_members": {}}, "the warning `no_members`"),
            ({"anomaly": {"sign": {"missing_closes": {"instruments": ["A"]}}}}, "the warning `anomaly`"),
            ({"large_rate_move": {"currency": "ZAc", "from": "1", "to": "2"}}, "a `large_rate_move` of ZAc"),
        ]:
            with self.subTest(words):
                self.expect_forgery(set_members("publication", warnings=[warning]), f"{words} needs format 2")


class Proposals(LedgerTest):
    def setUp(self) -> None:
        super().setUp()
        start_ledger(self.operator, "--four-eyes", calm=True)
        self.approver = Operator(self.folder, "approver")
        self.approver.today = DAYS[-1]
        self.operator.run("keys", "add", "approver", self.approver.run("keys", "mine").split()[0], "--role", "approver")
        self.operator.add_rules("CAP", "free-float-cap")
        self.approve()
        self.operator.publish(12)

    def approve(self) -> None:
        self.approver.run("approve", str(self.last_number()))

    def test_accepts_treatments(self) -> None:
        self.operator.correct("CAP=carry-on", self.operator.write_dividends(A=5))
        self.assertEqual(self.last_bodies("proposal"), [{"treatments": {"CAP": "carry-on"}}])
        self.approve()
        self.operator.publish(14)
        self.expect(0, "Recalculated 45 levels")

    def test_rejects_wrong_treatments(self) -> None:
        self.operator.correct("CAP=carry-on", self.operator.write_dividends(A=5))
        for change, words in [
            (set_format(1), "`treatments` in a proposal needs format 2"),
            (set_members("proposal", treatments={"CAP": "ignore"}), "the treatment 'ignore' is unknown"),
            (set_members("proposal", treatments={}), "empty rather than absent"),
        ]:
            with self.subTest(words):
                self.expect_forgery(change, words)

    def test_a_draw_in_counts_only_from_its_approval(self) -> None:
        self.operator.correct("catch-up", self.operator.write_dividends(A=5))
        self.approve()
        self.operator.restate(self.last_number())
        self.expect(0, "Recalculated 39 levels")
        self.approve()
        self.expect(0, "Recalculated 39 levels")

    def test_a_draw_in_names_the_approval_and_the_events_of_its_proposal(self) -> None:
        self.operator.move_dividend_and_add_another("catch-up")
        proposal = self.last_number()
        self.approve()
        self.operator.move("restate", f"{proposal}.1", 4)
        self.expect_forgery(set_format(1), "a draw_in needs format 2")
        self.approve()
        drawn = {"index": "CAP", "correction": proposal + 1, "events": [f"{proposal}.3"]}
        self.assertEqual(self.last_bodies("draw_in"), [drawn])
        self.expect(0, "Recalculated 39 levels")

    def test_rejects_a_draw_in_that_nobody_approved(self) -> None:
        def keep_only_the_draw_in(_: Json, events: list[Json]) -> None:
            events[:] = [event for event in events if "draw_in" in event]

        self.operator.correct("catch-up", self.operator.write_dividends(A=5))
        self.approve()
        self.operator.restate(self.last_number())
        self.expect_forgery(keep_only_the_draw_in, "nobody approved its draw_in")
