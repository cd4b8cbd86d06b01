#!/usr/bin/env python3
"""Runs real nodes on loopback, with the Python peer among them, through crashes, rubbish and replays.

Needs a release build.
"""

import fcntl
import os
import random
import re
import socket
import subprocess
import sys
import threading
import time

from fleet import ROOT, Fleet, free_ports, new_fleet, wait_for

PERIOD = 0.02
# Every node stops by itself after this many.
PERIODS = 6000
HOUSE = "topology = { kind = 'edge-list', file = 'edges.txt' }\nweights.rule = 'laplacian'\n"
EDGES = ["attic bedroom", "attic hall", "bedroom hall", "hall kitchen", "kitchen cellar"]
READINGS = {"attic": 26.0, "bedroom": 21.0, "hall": 20.0, "kitchen": 23.0, "cellar": 12.0}


def check(holds: bool, claim: str, fleet: Fleet) -> None:
    if not holds:
        logs = "".join(f"{name}: {fleet.rows(name)[-1:]}\n{fleet.log(name)}" for name in fleet.processes)
        sys.exit(f"{logs}failed: {claim}")
    print(f"ok: {claim}", flush=True)


def check_reaches(solution: dict[str, float], claim: str, fleet: Fleet) -> None:
    check(wait_for(lambda: fleet.is_at(solution)), claim, fleet)


class Tap:
    """Passes datagrams on to a port, but for a share of them, and keeps a copy of each."""

    def __init__(self, port: int, loss: float = 0) -> None:
        self.loss = loss
        self.target = ("127.0.0.1", port)
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.recorded: list[bytes] = []
        threading.Thread(target=self.forward, daemon=True).start()

    def forward(self) -> None:
        generator = random.Random(1)
        for _ in range(10 * PERIODS):
            self.recorded.append(self.socket.recv(500))
            if generator.random() >= self.loss:
                self.socket.sendto(self.recorded[-1], self.target)


def send_all(datagrams: list[bytes], port: int) -> bool:
    """Returns whether anything came back."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as stranger:
        stranger.bind(("127.0.0.1", 0))
        for datagram in datagrams:
            stranger.sendto(datagram, ("127.0.0.1", port))
            time.sleep(0.001)
        stranger.settimeout(0.3)
        try:
            stranger.recv(200)
        except TimeoutError:
            return False
        return True


def rubbish_from(datagrams: list[bytes]) -> list[bytes]:
    generator = random.Random(1)
    rubbish = [generator.randbytes(length) for length in [*range(200), 1400, 60_000]]
    for place in range(min(map(len, datagrams))):
        damaged = bytearray(generator.choice(datagrams))
        damaged[place] ^= 1 << generator.randrange(8)
        rubbish.append(bytes(damaged))
    return [*rubbish, datagrams[-1] + b"\0"]


def house(fleet: Fleet) -> None:
    readings = dict(READINGS)
    (fleet.folder / "edges.txt").write_text("\n".join(EDGES))
    ports = dict(zip(readings, free_ports(5), strict=True))
    addresses = {name: f"127.0.0.1:{port}" for name, port in ports.items()}
    fleet.write_peers(addresses)
    tap = Tap(ports["hall"])
    fleet.write_peers({**addresses, "hall": f"127.0.0.1:{tap.socket.getsockname()[1]}"}, "tapped.csv")

    def start(name: str) -> None:
        command = fleet.command(name, PERIOD, PERIODS, "tapped.csv" if name == "attic" else "peers.csv")
        # A busy machine must not pass for a crash.
        fleet.start(name, [*command, "--timeout=1s"])
        fleet.feed(name, readings[name])

    def stop(name: str) -> None:
        fleet.processes[name].terminate()
        check(fleet.processes[name].wait(5) == 130, f"{name} stops when asked", fleet)

    peer = [sys.executable, str(ROOT / "scripts/peers/node.py"), "peers.csv", "key"]
    fleet.start("cellar", [*peer, "cellar", "12", str(5 * PERIOD), str(PERIODS // 5), "kitchen"])
    for name in ("kitchen", "attic", "hall", "bedroom"):
        start(name)
    check_reaches(fleet.solution(readings), "four nodes and the Python peer reach solve's answer", fleet)

    old = list(tap.recorded)
    readings["attic"] = -5.0
    fleet.feed("attic", -5)
    fleet.feed("attic", "ERR")
    solution = fleet.solution(readings)
    check_reaches(solution, "they follow a changed reading, and hold it over a bad one", fleet)

    fleet.kill("hall")
    # The attic and the bedroom are left with W = [2 -1; -1 2], as are the kitchen and the cellar.
    rest = {"attic": 11 / 3, "bedroom": 37 / 3, "kitchen": 58 / 3, "cellar": 47 / 3}
    check_reaches(rest, "after kill -9 the two halves reweigh", fleet)
    start("hall")
    check_reaches(solution, "the node returns", fleet)
    check(
        bool(re.search("`hall` is silent.*\n.*`hall` is back", fleet.log("attic"))), "both are logged", fleet
    )

    first_row = len(fleet.rows("hall"))
    lines = fleet.log("hall").count("\n")
    rubbish = rubbish_from(old)
    was_answered = send_all(rubbish + old[-200:], ports["hall"])
    moved = max(abs(row.output - solution["hall"]) for row in fleet.rows("hall")[first_row:])
    check(moved <= 1e-9 and not was_answered, "rubbish and replays change no output and get no reply", fleet)
    check(fleet.log("hall").count("\n") <= lines + 2, "they add two lines to the log", fleet)
    stop("hall")
    check(f" {len(rubbish)} rubbish" in fleet.log("hall"), "the rubbish is counted", fleet)

    for name in ("attic", "bedroom", "kitchen"):
        fleet.kill(name)
    start("hall")
    send_all(tap.recorded[-300:], ports["hall"])
    heard = [row.neighbours for row in fleet.rows("hall")]
    check(len(heard) > 0 and not any(heard), "a restarted node believes no recording of its neighbour", fleet)


def start_house(fleet: Fleet, loss: float = 0) -> dict[str, Tap]:
    """Each node is reached through a tap, so it listens on another port than the peers give."""
    (fleet.folder / "edges.txt").write_text("\n".join(EDGES))
    taps = {name: Tap(port, loss) for name, port in zip(READINGS, free_ports(5), strict=True)}
    fleet.write_peers({name: f"127.0.0.1:{tap.socket.getsockname()[1]}" for name, tap in taps.items()})
    for name, tap in taps.items():
        start_behind(tap, name, fleet)
    return taps


def start_behind(tap: Tap, name: str, fleet: Fleet, *flags: str) -> None:
    listen = f"--listen=127.0.0.1:{tap.target[1]}"
    fleet.start(name, [*fleet.command(name, PERIOD, PERIODS), "--timeout=1s", listen, *flags])
    fleet.feed(name, READINGS[name])


def belief_propagation(fleet: Fleet) -> None:
    taps = start_house(fleet)
    solution = fleet.solution(READINGS)
    check_reaches(solution, "five nodes run gabp to solve's answer", fleet)
    check("but the first" not in fleet.log("attic"), "gabp is not said to ignore readings", fleet)
    fleet.kill("hall")
    rest = {"attic": 73 / 3, "bedroom": 68 / 3, "kitchen": 58 / 3, "cellar": 47 / 3}
    check_reaches(rest, "after kill -9 the two halves find their own", fleet)

    start_behind(taps["hall"], "hall", fleet, "--set=algorithm.rule=median")
    is_named = wait_for(lambda: "`hall` has another rule" in fleet.log("attic"))
    check(is_named and fleet.is_at(rest), "a node with another rule is named, and not used", fleet)
    fleet.kill("hall")
    old = list(taps["hall"].recorded)
    start_behind(taps["hall"], "hall", fleet)
    check_reaches(solution, "the node returns", fleet)

    first_row = len(fleet.rows("hall"))
    was_answered = send_all(rubbish_from(old) + old[:100] + old[-100:], taps["hall"].target[1])
    moved = max(abs(row.output - solution["hall"]) for row in fleet.rows("hall")[first_row:])
    check(moved <= 1e-9 and not was_answered, "rubbish and replays of ss-iter2 change nothing", fleet)


def running_sums(fleet: Fleet) -> None:
    start_house(fleet, loss=0.3)
    average = dict.fromkeys(READINGS, sum(READINGS.values()) / 5)
    check_reaches(average, "running-sum reaches the average with 30% of the datagrams dropped", fleet)
    check("ignores all readings but the first" in fleet.log("attic"), "its limits are named", fleet)


def readings_and_periods(fleet: Fleet) -> None:
    fleet.write_peers({str(node): f"127.0.0.1:{port}" for node, port in enumerate(free_ports(2))})
    fleet.start("0", [*fleet.command("0", PERIOD, PERIODS), "--stale-after=0.5s", "--missing=65535"])
    fleet.start("1", fleet.command("1", 0.5, 240))
    fleet.feed("1", 6)
    fleet.feed("0", "3\n1.7e308\n65535")
    check(wait_for(lambda: "is stale" in fleet.log("0")), "a reading goes stale", fleet)
    fleet.feed("0", 3)
    check(wait_for(lambda: "has come again" in fleet.log("0")), "and comes again", fleet)
    check(not any(row.output > 6 for row in fleet.rows("0")), "invalid readings are gaps", fleet)
    check(wait_for(lambda: "the same --period" in fleet.log("0")), "a slow neighbour is explained", fleet)
    time.sleep(0.2)
    said = fleet.log("0").count("`1`")
    time.sleep(1.5)
    check(fleet.log("0").count("`1`") == said, "and then no more is said of it", fleet)


def unread_output(fleet: Fleet) -> None:
    fleet.write_peers({str(node): f"127.0.0.1:{port}" for node, port in enumerate(free_ports(2))})
    reader, writer = os.pipe()
    fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 4096)
    command = fleet.command("0", 0.001, 600)
    done = subprocess.run(
        command, cwd=fleet.folder, input=b"3", stdout=writer, stderr=subprocess.PIPE, timeout=60
    )
    os.close(reader)
    os.close(writer)
    goes_on = b"a row is dropped" in done.stderr and b"stopped after 600 periods" in done.stderr
    check(goes_on, "a node whose output nobody reads goes on, and says so", fleet)


def pair(fleet: Fleet, host: str, listed: str) -> None:
    fleet.write_peers({str(node): f"{listed}:{port}" for node, port in enumerate(free_ports(2, host))})
    for name, reading in (("0", 3), ("1", 6)):
        fleet.start(name, fleet.command(name, PERIOD, PERIODS))
        fleet.feed(name, reading)
    check_reaches({"0": 4, "1": 5}, f"two nodes at {listed} agree with a hand calculation", fleet)


def has_ipv6() -> bool:
    try:
        return bool(free_ports(1, "::1"))
    except OSError:
        print("skipped: this machine has no IPv6 loopback")
        return False


def main() -> None:
    with new_fleet(HOUSE) as fleet:
        house(fleet)
    for rule, test in (("gabp", belief_propagation), ("running-sum", running_sums)):
        with new_fleet(f"{HOUSE}algorithm.rule = '{rule}'") as fleet:
            test(fleet)
    for test in (readings_and_periods, unread_output):
        with new_fleet("topology = { kind = 'complete', n = 2 }") as fleet:
            test(fleet)
    hosts = {"127.0.0.1": "localhost"}
    if has_ipv6():
        hosts["::1"] = "[::1]"
    for host, listed in hosts.items():
        with new_fleet("topology = { kind = 'complete', n = 2 }") as fleet:
            pair(fleet, host, listed)


if __name__ == "__main__":
    main()
