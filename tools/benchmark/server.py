"""How fast the API answers 32 readers on loopback, while a writer imports and publishes a day every second."""

import asyncio
import json
import random
import subprocess
import time
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from ledger import Ledger

READERS = 32
SECONDS = 20
WARM_UP_SECONDS = 5


class Connection:
    """HTTP/1.1 with keep-alive and no more, so that the client takes little of the machine."""

    def __init__(self, port: int) -> None:
        self.port = port

    async def open(self) -> "Connection":
        self.reader, self.writer = await asyncio.open_connection("127.0.0.1", self.port, limit=1 << 22)
        return self

    async def ask(self, request: str, headers: str = "", body: str = "") -> bytes:
        head = f"{request} HTTP/1.1\r\nHost: localhost\r\n{headers}Content-Length: {len(body)}\r\n\r\n"
        self.writer.write((head + body).encode())
        answer = await self.reader.readuntil(b"\r\n\r\n")
        content = await self.reader.readexactly(int(answer.split(b"content-length: ")[1].split()[0]))
        if answer[9:12] != b"200":
            raise SystemExit(f"{request} failed: {content.decode()}")
        return content

    async def get(self, path: str) -> Any:
        return json.loads(await self.ask(f"GET /api/v1{path}"))


def weekdays_after(day: date) -> Iterator[date]:
    while True:
        day += timedelta(1)
        if day.weekday() < 5:
            yield day


async def write(port: int, token: str, last: date, commits: list[float]) -> None:
    connection, bearer = await Connection(port).open(), f"Authorization: Bearer {token}\r\n"
    prices = [item["value"]["price"] for item in (await connection.get(f"/facts/prices?from={last}"))["items"]]
    rates = [item["value"]["fx"] for item in (await connection.get(f"/facts/fx?from={last}"))["items"]]
    for day in weekdays_after(last):
        files = {
            "prices": ["date,instrument,close", *(f"{day},{row['instrument']},{row['close']}" for row in prices)],
            "fx": ["date,base,quote,rate", *(f"{day},{row['base']},{row['quote']},{row['rate']}" for row in rates)],
        }
        part = '--cut\r\nContent-Disposition: form-data; name="files"; filename="{}.csv"\r\n\r\n{}\r\n'
        body = "".join(part.format(name, "\n".join(rows)) for name, rows in files.items()) + "--cut--\r\n"
        start = time.perf_counter()
        await connection.ask(
            "POST /api/v1/imports", f"{bearer}Content-Type: multipart/form-data; boundary=cut\r\n", body
        )
        await connection.ask("POST /api/v1/publications", bearer)
        commits.append(time.perf_counter() - start)
        await asyncio.sleep(max(0, 1 - commits[-1]))


async def measure(port: int, token: str) -> None:
    first = await Connection(port).open()
    indices = (await first.get("/indices"))["items"]
    last = date.fromisoformat(indices[0]["last_published"])
    year = f"from={last - timedelta(365)}&to={last}"
    days = [row["date"] for row in (await first.get(f"/indices/SMI/levels?variant=price&{year}"))["items"]]
    dice, ids = random.Random(1), [index["index"] for index in indices]
    questions: dict[str, Callable[[], str]] = {
        "a year of levels": lambda: f"/indices/{dice.choice(ids)}/levels?{year}",
        "a day's composition": lambda: f"/indices/{dice.choice(swiss)}/days/{dice.choice(days)}/composition",
    }
    # The Solactive index has other holidays.
    swiss = [index for index in ids if not index.startswith("SOLACTIVE")]
    times: dict[str, list[float]] = {name: [] for name in questions}
    counts_from = time.perf_counter() + WARM_UP_SECONDS

    async def read() -> None:
        connection = await Connection(port).open()
        while (start := time.perf_counter()) < counts_from + SECONDS:
            name = dice.choice(list(questions))
            await connection.ask(f"GET /api/v1{questions[name]()}")
            if start > counts_from:
                times[name].append(time.perf_counter() - start)

    commits: list[float] = []
    writer = asyncio.create_task(write(port, token, last, commits))
    await asyncio.gather(*(read() for _ in range(READERS)))
    if not writer.cancel():
        await writer
    print(f"{READERS} readers without pause, on any of {len(ids)} indices and any day of a year; no error")
    for name, taken in times.items():
        median, tail = (1000 * sorted(taken)[int(len(taken) * share)] for share in (0.5, 0.99))
        print(f"  {name}: {len(taken) / SECONDS:,.0f} a second, median {median:.0f} ms, 99th percentile {tail:.0f} ms")
    print(f"  beside them, {len(commits)} days imported and published, the slowest in {max(commits):.2f} s")


def report(program: Path, folder: Path) -> None:
    ledger = Ledger(program, folder, "2025-12-31T00:00:00Z")
    ledger.run("demo")
    token = ledger.run("keys", "token", "feed", "--role", "operator").splitlines()[1].split(",")[0]
    command = [str(program), "serve", "--listen", "127.0.0.1:0", "--verify-every", "0"]
    with subprocess.Popen(command, env=ledger.environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            assert server.stdout is not None
            asyncio.run(measure(int(server.stdout.readline().split(b":")[-1]), token))
        finally:
            server.terminate()
