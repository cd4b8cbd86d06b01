#!/usr/bin/env python3
"""Writes the synthetic building example into configs/.

With --truth FILE, also writes the temperatures without noise, bias or gaps.
"""

import argparse
import math
import random
from datetime import UTC, datetime, timedelta
from pathlib import Path

ROWS = (
    ("office-1", "office-2", "office-3", "office-4"),
    ("lobby", "hall-west", "hall-east", "kitchen"),
    ("lab-1", "lab-2", "meeting", "store"),
)
SPACING = 6  # metres
STEPS = 192  # two days of quarter hours
NOISE = 0.3  # standard deviation, °C
BIAS = {"office-3": 2.0}
OUTAGE = ("lab-2", range(70, 86))  # logged as -9999
GAP_CHANCE = 0.02


def temperature(x: float, y: float, hours: float) -> float:
    """A daily cycle, a little warmer to the east and the north."""
    return 20.5 + 1.5 * math.sin(2 * math.pi * (hours - 9) / 24) + 0.02 * x + 0.03 * y


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--truth", type=Path)
    args = parser.parse_args()
    generator = random.Random(1)
    sensors = [
        (name, SPACING * column, SPACING * row)
        for row, names in enumerate(ROWS)
        for column, name in enumerate(names)
    ]
    header = ",".join(["time", *(name for name, _, _ in sensors)])
    readings = ["# SYNTHETIC temperatures in degrees Celsius. -9999 marks an outage.", header]
    truth = [header]
    for step in range(STEPS):
        time = datetime(2025, 3, 3, tzinfo=UTC) + timedelta(minutes=15 * step)
        stamp = time.strftime("%Y-%m-%d %H:%M")
        exact = [temperature(x, y, step / 4) for _, x, y in sensors]
        row = [stamp]
        for (name, _, _), value in zip(sensors, exact, strict=True):
            reading = f"{value + BIAS.get(name, 0) + generator.gauss(0, NOISE):.2f}"
            if name == OUTAGE[0] and step in OUTAGE[1]:
                reading = "-9999"
            elif generator.random() < GAP_CHANCE:
                reading = ""
            row.append(reading)
        readings.append(",".join(row))
        truth.append(",".join([stamp, *map(str, exact)]))

    trusted = ["# SYNTHETIC temperatures of the four days before, when every sensor was right.", header]
    for step in range(-2 * STEPS, 0):
        time = datetime(2025, 3, 3, tzinfo=UTC) + timedelta(minutes=15 * step)
        noisy = (temperature(x, y, step / 4) + generator.gauss(0, NOISE) for _, x, y in sensors)
        trusted.append(",".join([time.strftime("%Y-%m-%d %H:%M"), *(f"{value:.2f}" for value in noisy)]))

    configs = Path(__file__).resolve().parent.parent / "configs"
    positions = ["# A SYNTHETIC floor plan, in metres.", "id,x,y"]
    positions += [f"{name},{x},{y}" for name, x, y in sensors]
    (configs / "building-sensors.csv").write_text("\n".join([*positions, ""]))
    (configs / "building-readings.csv").write_text("\n".join([*readings, ""]))
    (configs / "building-trusted.csv").write_text("\n".join([*trusted, ""]))
    if args.truth:
        args.truth.write_text("\n".join([*truth, ""]))


if __name__ == "__main__":
    main()
