"""Starts real nodes in a folder and reads their rows, for the tests and the benchmark."""

import contextlib
import os
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BINARY = os.environ.get("SS_ITER", str(ROOT / "target/release/ss-iter"))


@dataclass(frozen=True)
class Row:
    time: float
    output: float
    neighbours: int


def free_ports(count: int, host: str = "127.0.0.1") -> list[int]:
    with contextlib.ExitStack() as stack:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        sockets = [stack.enter_context(socket.socket(family, socket.SOCK_DGRAM)) for _ in range(count)]
        for each in sockets:
            each.bind((host, 0))
        return [each.getsockname()[1] for each in sockets]


def wait_for(condition: Callable[[], bool], seconds: float = 20) -> bool:
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        if condition():
            return True
        time.sleep(0.05)
    return False


@dataclass
class Fleet:
    folder: Path
    processes: dict[str, subprocess.Popen[bytes]] = field(default_factory=dict)

    def write_peers(self, addresses: dict[str, str], file: str = "peers.csv") -> None:
        rows = "".join(f"{name},{address}\n" for name, address in addresses.items())
        (self.folder / file).write_text(f"node,address\n{rows}")

    def command(self, name: str, period: float, periods: int, peers: str = "peers.csv") -> list[str]:
        files = ["net.toml", "--peers", peers, "--key-file", "key"]
        return [BINARY, "node", *files, "--name", name, f"--period={period}s", f"--rounds={periods}"]

    def start(self, name: str, command: Sequence[str]) -> None:
        with (self.folder / f"{name}.csv").open("w") as out, (self.folder / f"{name}.log").open("w") as log:
            self.processes[name] = subprocess.Popen(
                command, cwd=self.folder, stdin=subprocess.PIPE, stdout=out, stderr=log, bufsize=0
            )

    def feed(self, name: str, reading: object) -> None:
        pipe = self.processes[name].stdin
        assert pipe is not None
        pipe.write(f"{reading}\n".encode())

    def kill(self, name: str) -> None:
        self.processes[name].kill()
        self.processes[name].wait()

    def rows(self, name: str) -> list[Row]:
        whole_lines = (self.folder / f"{name}.csv").read_text().split("\n")[1:-1]
        cells = (line.split(",") for line in whole_lines)
        return [Row(float(when), float(output or "nan"), int(heard)) for when, output, heard in cells]

    def log(self, name: str) -> str:
        return (self.folder / f"{name}.log").read_text()

    def ss_iter(self, *arguments: str) -> str:
        return subprocess.check_output([BINARY, *arguments, "--quiet"], cwd=self.folder, text=True)

    def solution(self, readings: dict[str, float], config: str = "net.toml") -> dict[str, float]:
        """By `solve`. The readings are in the order of the network's nodes."""
        self.ss_iter("analyze", config, "--export-matrix", "W.mtx")
        (self.folder / "v.txt").write_text("".join(f"{value!r}\n" for value in readings.values()))
        values = self.ss_iter("solve", "--matrix", "W.mtx", "--rhs", "v.txt").split()
        return dict(zip(readings, map(float, values), strict=True))

    def is_at(self, solution: dict[str, float], tolerance: float = 1e-9) -> bool:
        last_rows = [(self.rows(name)[-1:], value) for name, value in solution.items()]
        return all(rows and abs(rows[0].output - value) <= tolerance for rows, value in last_rows)


@contextlib.contextmanager
def new_fleet(config: str) -> Iterator[Fleet]:
    """In a scratch folder that has the config and a key. No node outlives it."""
    with tempfile.TemporaryDirectory() as folder:
        fleet = Fleet(Path(folder))
        (fleet.folder / "net.toml").write_text(config)
        (fleet.folder / "key").write_text(os.urandom(16).hex() + "\n")
        try:
            yield fleet
        finally:
            for name in fleet.processes:
                fleet.kill(name)
