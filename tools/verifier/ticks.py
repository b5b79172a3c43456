"""The tick at which a member counts on a day without a close (docs/intraday.md)."""

import struct
from datetime import date, datetime, time
from decimal import Decimal
from io import BytesIO
from zoneinfo import ZoneInfo

from market import Market, shift
from rules import Rules


def last_tick(market: Market, rules: Rules, instrument: str, day: str) -> Decimal | None:
    """The session's last trade, or else its last bid if the rules count bids."""
    session = rules.on(day).get("intraday")
    if session is None or not market.timeline("tick", instrument).facts:
        return None
    zone, previous = _zone(session["zone"]), rules.day_before(day)

    def moment(on: str, setting: str) -> datetime:
        return datetime.combine(date.fromisoformat(on), time.fromisoformat(session[setting]), zone)

    def counts(when: datetime) -> bool:
        if "opens" in session:
            return moment(day, "opens") <= when <= moment(day, "ends")
        if market.timeline("action", instrument).between(previous, day) and when < moment(day, "starts"):
            return False
        return moment(previous, "ends") < when <= moment(day, "ends")

    nearby = market.timeline("tick", instrument).between(shift(previous, -2), day)
    ticks = [(datetime.fromisoformat(tick["time"]), tick.get("sequence", -1), tick) for tick in nearby]
    for kind in ("trade", "bid") if session.get("bids") else ("trade",):
        if counting := [each for each in ticks if each[2]["kind"] == kind and counts(each[0])]:
            return Decimal(max(counting, key=lambda each: each[:2])[2]["price"])
    return None


def _zone(posix_rule: str) -> ZoneInfo:
    """Python reads such a rule only as the footer of a time zone file (RFC 8536), so this makes an empty one."""
    block = b"TZif2" + bytes(15) + struct.pack(">6I", 0, 0, 0, 0, 1, 1) + bytes(7)
    return ZoneInfo.from_file(BytesIO(block + block + f"\n{posix_rule}\n".encode()))
