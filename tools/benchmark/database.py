"""What PostgreSQL costs against files: a primary and a synchronous standby, both on this machine."""

import os
import socket
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ledger import ROUNDS, Cost, Ledger, median
from workload import DAYS, INSTRUMENTS, NOW, invent, rules


def postgres(tool: str, *arguments: str | Path) -> None:
    programs = sorted(Path("/usr/lib/postgresql").glob("*/bin"))
    # The server refuses to run as root.
    user = "postgres" if os.getuid() == 0 else None
    command = [programs[-1] / tool if programs else tool, *arguments]
    subprocess.run(command, user=user, cwd="/", check=True, stdout=subprocess.DEVNULL)


@contextmanager
def running(data: Path, settings: str) -> Iterator[int]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= {settings}"
    postgres("pg_ctl", "start", "--pgdata", data, "--log", data / "server.log", "--options", options)
    try:
        yield port
    finally:
        postgres("pg_ctl", "stop", "--pgdata", data, "--mode", "immediate")


@contextmanager
def cluster() -> Iterator[str]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o777)
        postgres("initdb", "--auth=trust", "--username=postgres", folder / "primary")
        port = stack.enter_context(running(folder / "primary", "-c synchronous_standby_names=walreceiver"))
        url = f"postgres://postgres@127.0.0.1:{port}/postgres"
        postgres("pg_basebackup", "--dbname", url, "--write-recovery-conf", "--pgdata", folder / "standby")
        stack.enter_context(running(folder / "standby", ""))
        yield url


def report(program: Path, folder: Path) -> None:
    market, ledger = invent(INSTRUMENTS, DAYS), Ledger(program, folder, NOW)
    data, next_day = market.write(folder / "data", 0, DAYS), market.write(folder / "next", DAYS, DAYS + 1)
    costs: dict[str, dict[str, list[Cost]]] = defaultdict(lambda: defaultdict(list))
    with cluster() as url:
        for at in range(ROUNDS):
            for store, place in (("files", f"{folder}/ledger-{at}"), ("database", f"{url}?schema=round_{at}")):
                ledger.environment["INDEXLEDGER_LEDGER"] = place
                costs["import and publish all history"][store].append(
                    ledger.load(data, ledger.write("W.toml", rules("W")))
                )
                costs["verify"][store].append(ledger.time("verify"))
                costs["levels"][store].append(ledger.time("levels", "W"))
                costs["one more day"][store].append(ledger.add_day(next_day))
    print("PostgreSQL with a synchronous standby, all on this machine")
    for job, of in costs.items():
        database, files = median(of["database"]).seconds, median(of["files"]).seconds
        print(f"  {job:32} {database:6.3f} s {database / files:5.1f} x files")
