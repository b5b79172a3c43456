"""What only format 2 may hold."""

from datetime import date

from commits import Commit, Event
from corrections import require_treatment
from failure import at, require

NEW_MEMBERS = {"correction": "reinstates", "proposal": "treatments", "decision": "scheduled"}


def check_format(commit: Commit) -> None:
    """Goes by the events that a commit holds, whether or not they ever count."""
    for event in commit.events:
        if novelty := _novelty(event):
            with at(f"event {event.address}"):
                require(commit.format >= 2, f"{novelty} needs format 2, and the commit has format {commit.format}")
                _check_new_member(event)


def _novelty(event: Event) -> str | None:
    kind, body = event.unwrapped()
    if kind == "draw_in":
        return "a draw_in"
    if kind in NEW_MEMBERS and NEW_MEMBERS[kind] in body:
        return f"`{NEW_MEMBERS[kind]}` in a {kind}"
    return None


def _check_new_member(event: Event) -> None:
    kind, body = event.unwrapped()
    if kind == "correction":
        require(body["reinstates"] is True, "its `reinstates` is neither true nor absent")
    elif kind == "proposal":
        require(body["treatments"], "its `treatments` are empty rather than absent")
        for treatment in body["treatments"].values():
            require_treatment(treatment)
    elif kind == "decision":
        require(body["type"] == "keep_review", "only a keep_review may have `scheduled`")
        require(date.fromisoformat(body["scheduled"]).isoformat() == body["scheduled"], "its `scheduled` is no date")
