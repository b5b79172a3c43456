"""Who may sign what, and from which commit a proposal counts."""

from commits import Commit, Event, Json
from failure import Failure, require

KEY_KINDS = {"key", "revocation"}
OUTCOME_KINDS = {"draw_in", "correction", "impact", "publication", "withdrawal", "waiver"}
FOUR_EYES_KINDS = {
    *("amendment", "retraction", "draw_in", "correction", "recalculation"),
    *("decision", "rules", "waiver", "key"),
}


class Authority:
    """The keys in use and the open proposals, as of the commits seen so far."""

    def __init__(self, first: Commit) -> None:
        require(first.events and first.events[0].kind == "genesis", "its first event is not the genesis")
        self.genesis: Json = first.events[0].body
        grants = first.bodies("key")
        for_recovery = [grant["roles"] == ["recovery"] for grant in grants]
        require(for_recovery in ([False], [False, True]), "it does not admit exactly one key, beside a recovery key")
        self._keys: dict[str, Json] = {grants[0]["key"]: grants[0]}
        self._revoked: set[str] = set()
        self._open: dict[int, Commit] = {}
        self._had_second_approver = False
        self.recoveries: list[int] = []

    def admit(self, commit: Commit) -> list[Event]:
        """Checks the signer's right to a commit, and gives the events that count from it."""
        signer = self._grant_of(commit, "the signer's")
        kinds = {event.kind for event in commit.events}
        require(len(commit.bodies("genesis")) == (commit.number == 1), "only event 1.1 may be a genesis")
        if kinds & {"approval", "rejection"}:
            events = self._decide(commit, signer)
        elif "recovery" in signer["roles"]:
            require(kinds <= KEY_KINDS, "a recovery key signs more than changes of keys")
            require(commit.header.get("reason", "").strip(), "a recovery key signs without a reason")
            self.recoveries.append(commit.number)
            events = commit.events
        else:
            if kinds & KEY_KINDS:
                _require_role(signer, "admin")
            if kinds - KEY_KINDS - {"proposal"}:
                _require_role(signer, "operator")
            if "proposal" in kinds:
                self._open[commit.number] = commit
                return []
            if self.genesis["four_eyes"] and commit.number > 1 and not self._admits_first_approver(commit):
                unapproved = ", ".join(sorted(kinds & FOUR_EYES_KINDS))
                require(not unapproved, f"the ledger needs four eyes, and nobody approved its {unapproved}")
            events = commit.events
        for event in events:
            if event.kind in KEY_KINDS:
                self._change_keys(event, signer)
        return events

    def _grant_of(self, commit: Commit, whose: str) -> Json:
        actor = commit.header["actor"]
        require(actor["key"] not in self._revoked, f"{whose} key was revoked")
        require(actor["key"] in self._keys, f"{whose} key was never admitted")
        grant = self._keys[actor["key"]]
        require(grant["name"] == actor["name"], f"{whose} key was admitted under another name")
        return grant

    def _decide(self, commit: Commit, signer: Json) -> list[Event]:
        verdict, *others = [event for event in commit.events if event.kind not in OUTCOME_KINDS]
        require(not others, "a verdict comes with events that were not proposed")
        number = verdict.body["proposal"]
        proposal = self._open.pop(number, None)
        if proposal is None:
            raise Failure(f"commit {number} is no open proposal")
        require(verdict.body["hash"] == proposal.hash, f"it cites proposal {number} by another hash")
        author = proposal.header["actor"]
        is_own = signer["key"] == author["key"] or signer["name"] == author["name"]
        if verdict.kind == "rejection":
            require(len(commit.events) == 1, "a rejection comes with other events")
            may_withdraw = commit.format == 1 or {"operator", "admin"} & set(signer["roles"])
            if not (is_own and may_withdraw):
                _require_role(signer, "approver")
            return []
        require(not is_own, f"the author of proposal {number} approves it")
        _require_role(signer, "approver")
        self._grant_of(proposal, "the proposer's")
        return [event for event in proposal.events if event.kind not in OUTCOME_KINDS] + commit.events

    def _admits_first_approver(self, commit: Commit) -> bool:
        if self._had_second_approver or [event.kind for event in commit.events] != ["key"]:
            return False
        grant = commit.events[0].body
        return "approver" in grant["roles"] and grant["name"] != commit.header["actor"]["name"]

    def _change_keys(self, event: Event, signer: Json) -> None:
        key = event.body["key"]
        require(key not in self._revoked, f"event {event.address} names a key that was revoked for good")
        if event.kind == "key":
            roles = event.body["roles"]
            require("recovery" not in roles or len(roles) == 1, "a recovery key has another role")
            self._keys[key] = event.body
            self._had_second_approver |= "approver" in event.body["roles"] and event.body["name"] != signer["name"]
        else:
            require(self._keys.pop(key, None), f"event {event.address} revokes a key that was never admitted")
            self._revoked.add(key)


def _require_role(grant: Json, role: str) -> None:
    require(role in grant["roles"], f"the signer's key lacks the role {role}")
