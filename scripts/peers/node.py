#!/usr/bin/env python3
"""A node with a steady reading and the Laplacian rule, written from the wire format in docs/nodes.md.

    node.py PEERS.csv KEY-FILE NAME READING PERIOD-IN-SECONDS PERIODS NEIGHBOUR...

It takes IPv4 addresses only, and prints the rows that `ss-iter node` does.
"""

import csv
import hashlib
import hmac
import math
import os
import socket
import struct
import sys
import time
from dataclasses import dataclass
from pathlib import Path

BODY = struct.Struct(">8s8s8sQ8s8s8sQd")
MAGIC = b"ss-iter1"
TIMEOUT = 10


def identity(name: str) -> bytes:
    return hashlib.sha256(name.encode()).digest()[:8]


def seal(key: bytes, body: bytes) -> bytes:
    return body + hmac.digest(key, body, "sha256")


@dataclass
class Neighbour:
    address: tuple[str, int]
    value: float | None = None
    heard_in: float = -math.inf
    # Of the last message accepted: the period of our challenge in it, and its stamp.
    order: tuple[int, int] = (-1, 0)
    accepted: bytes = bytes(8)
    offered: bytes = bytes(8)
    offered_stamp: int = -1


def main() -> None:
    peers, key_file, name, reading, period, periods, *names = sys.argv[1:]
    key = Path(key_file).read_bytes().strip()
    addresses = {}
    for row in csv.DictReader(Path(peers).read_text().splitlines()):
        host, _, port = row["address"].rpartition(":")
        addresses[row["node"]] = (host, int(port))
    neighbours = {identity(other): Neighbour(addresses[other]) for other in names}
    radio = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    radio.bind(addresses[name])
    output = float(reading)
    drawn_in: dict[bytes, int] = {}

    def receive(datagram: bytes, now: int) -> None:
        body = datagram[: BODY.size]
        if len(body) < BODY.size or not hmac.compare_digest(datagram, seal(key, body)):
            return
        magic, sender, recipient, stamp, challenge, first, second, has_value, value = BODY.unpack(body)
        if magic != MAGIC or recipient != identity(name) or sender not in neighbours:
            return
        other = neighbours[sender]
        echoed = max(drawn_in.get(first, -1), drawn_in.get(second, -1))
        if echoed >= 0 and (echoed, stamp) > other.order:
            other.order, other.accepted, other.heard_in = (echoed, stamp), challenge, now
            other.value = value if has_value and math.isfinite(value) else None
        elif stamp > other.offered_stamp:
            other.offered, other.offered_stamp = challenge, stamp

    print("time,output,neighbours")
    for now in range(int(periods)):
        challenge = os.urandom(8)
        drawn_in = {old: then for old, then in drawn_in.items() if now - then < TIMEOUT + 2}
        drawn_in[challenge] = now
        for recipient, other in neighbours.items():
            head = (MAGIC, identity(name), recipient, time.time_ns() // 1000)
            body = BODY.pack(*head, challenge, other.accepted, other.offered, 1, output)
            radio.sendto(seal(key, body), other.address)
            other.offered_stamp = -1
        end = time.monotonic() + float(period)
        while (wait := end - time.monotonic()) > 0:
            radio.settimeout(wait)
            try:
                receive(radio.recv(200), now)
            except TimeoutError:
                break
        live = [other for other in neighbours.values() if now - other.heard_in < TIMEOUT]
        heard = [other.value for other in live if other.value is not None]
        output = (float(reading) + sum(heard)) / (1 + len(heard))
        print(f"{time.time():.3f},{output!r},{len(heard)}", flush=True)


if __name__ == "__main__":
    main()
