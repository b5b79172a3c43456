"""The flaws that the first release could write in format 1."""

import unittest

from blake3 import blake3

from commits import Commit, Event, Json, encode_line
from failure import Failure
from harness import FROZEN, LedgerTest, OneIndexTest, set_format
from history import History
from market import Market
from storage import digest
from synthetic import DAYS

FLAWS = FROZEN / "format-1-flaws"


class Samples(LedgerTest):
    def test_accepts_a_repeated_key_with_a_note(self) -> None:
        self.ledger = FLAWS / "disregard-then-correct"
        self.expect(0, "Note: event 7.1 repeats the key of the disregarded amendment 5.1")

    def test_accepts_a_blank_reason(self) -> None:
        self.ledger = FLAWS / "blank-reason"
        self.expect(0, "Verified 5 commits")

    def test_accepts_an_action_that_was_moved_twice_without_a_draw_in(self) -> None:
        self.ledger = FLAWS / "action-twice"
        self.expect(0, "Verified 9 commits")


class RepeatInLevels(OneIndexTest):
    def test_a_repeat_gives_the_close_and_only_in_format_1(self) -> None:
        def drop_the_citation(_: Json, events: list[Json]) -> None:
            events[0] = events[0]["amendment"]["fact"]

        # E weighs so little that a day without its close is no anomaly, which would need format 2.
        close = ("--instrument", "E", "--date", DAYS[10], "--set")
        self.operator.correct("restate", *close, "close=75")
        self.operator.run("decide", "disregard", f"{self.last_number()}.1", "--treatment", "restate", "--reason", "Odd")
        self.operator.correct("restate", *close, "close=76")
        self.forge_last(drop_the_citation)
        self.expect_days(13)
        self.expect_forgery(set_format(2), "does not cite it")


def dividend(amount: int) -> Json:
    return {"action": {"ex_date": DAYS[1], "instrument": "A", "type": "dividend", "amount": str(amount)}}


def cite(event: Event) -> Json:
    return {"address": event.address, "hash": event.hash}


def amend(event: Event, fact: Json) -> Json:
    return {"amendment": {"supersedes": cite(event), "fact": fact}}


def retract(event: Event) -> Json:
    return {"retraction": {"retracts": cite(event), "fact": dict([event.unwrapped()])}}


def disregard(event: Event) -> Json:
    return {"decision": {"date": DAYS[1], "type": "disregard", "input": cite(event), "reason": "Odd"}}


class RepeatedKeys(unittest.TestCase):
    """Commit 1 holds a dividend of 1, and commit 2 amends it to 2. The program no longer writes what follows."""

    def setUp(self) -> None:
        self.history = History()
        self.commits = 0
        self.original = self.record(dividend(1))
        self.amendment = self.record(amend(self.original, dividend(2)))

    def next_commit(self, *lines: Json, log_format: int = 1) -> Commit:
        self.commits += 1
        events = [
            Event(f"{self.commits}.{place}", digest(encode_line(line)), *next(iter(line.items())))
            for place, line in enumerate(lines, 1)
        ]
        return Commit(self.commits, log_format, "", {}, events, blake3())

    def record(self, *lines: Json) -> Event:
        commit = self.next_commit(*lines)
        self.history.apply(commit, commit.events)
        return commit.events[0]

    def expect_refusal(self, *lines: Json) -> None:
        with self.assertRaisesRegex(Failure, "does not cite it"):
            self.record(*lines)

    def amounts(self, *hidden: int) -> list[str]:
        market = Market(self.history, self.history.corrections["CAP"].view(frozenset(hidden)))
        return [fact["amount"] for fact in market.timeline("action", "A").facts]

    def test_counts_beside_the_earlier_version_where_the_amendment_or_decision_is_hidden(self) -> None:
        self.record(disregard(self.amendment))
        self.record(dividend(4))
        self.assertEqual(self.amounts(), ["4"])
        self.assertEqual(self.amounts(2), ["1", "4"])
        self.assertEqual(self.amounts(3), ["2", "4"])
        self.assertEqual(self.amounts(2, 3), ["1", "4"])
        self.assertEqual(self.amounts(4), [])
        self.assertEqual(self.amounts(3, 4), ["2"])

    def test_stays_the_next_version_when_the_decision_is_retracted(self) -> None:
        decision = self.record(disregard(self.amendment))
        self.record(dividend(4))
        self.record(retract(decision))
        self.assertEqual(self.amounts(), ["4"])

    def test_later_versions_cite_the_repeat(self) -> None:
        self.record(disregard(self.amendment))
        repeat = self.record(dividend(4))
        self.record(amend(repeat, dividend(5)))
        self.assertEqual(self.amounts(), ["5"])
        self.assertEqual(self.amounts(3), ["2", "5"])
        with self.assertRaisesRegex(Failure, "but the last event is"):
            self.record(amend(self.amendment, dividend(6)))

    def test_needs_a_decision(self) -> None:
        self.expect_refusal(dividend(4))

    def test_needs_the_decision_to_cite_the_last_version(self) -> None:
        self.record(disregard(self.amendment))
        self.record(amend(self.amendment, dividend(3)))
        self.expect_refusal(dividend(4))

    def test_needs_the_decision_before_its_commit(self) -> None:
        self.expect_refusal(disregard(self.amendment), dividend(4))

    def test_needs_the_decision_in_force(self) -> None:
        self.record(retract(self.record(disregard(self.amendment))))
        self.expect_refusal(dividend(4))

    def test_needs_an_amendment(self) -> None:
        self.record(disregard(self.amendment))
        self.record(disregard(self.record(dividend(4))))
        self.expect_refusal(dividend(5))

    def test_allows_one_repeat_only(self) -> None:
        self.record(disregard(self.amendment))
        self.expect_refusal(dividend(4), dividend(5))

    def test_a_proposal_is_judged_again_at_its_approval(self) -> None:
        decision = self.record(disregard(self.amendment))
        proposal = self.next_commit(dividend(4), {"proposal": {}})
        self.history.check_proposal(proposal)
        self.record(retract(decision))
        with self.assertRaisesRegex(Failure, "does not cite it"):
            self.history.apply(self.next_commit(), proposal.events)

    def test_goes_by_the_format_of_the_proposal(self) -> None:
        self.record(disregard(self.amendment))
        proposal = self.next_commit(dividend(4), {"proposal": {}})
        self.history.check_proposal(proposal)
        self.history.apply(self.next_commit(log_format=2), proposal.events)
        self.assertEqual(list(self.history.notes), ["4.1"])
