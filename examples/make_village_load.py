"""Writes village_load_synthetic.csv: a made-up year for a northern village, not a measurement."""

import math
import random
from datetime import datetime, timedelta
from pathlib import Path


def bump(hour: float, centre: float, width: float) -> float:
    """Return a bell curve around a time of day."""
    return math.exp(-(((hour - centre) / width) ** 2))


def village_load() -> str:
    """Return the file: two daily peaks, a heavier winter, and slow random swings."""
    draw = random.Random(1).random
    lines = ["# Synthetic data from make_village_load.py, not a measurement", "time,load_kw"]
    swing = 0.0
    for step in range(8760):
        time = datetime(2023, 1, 1) + timedelta(hours=step)
        winter = math.cos(2 * math.pi * (step / 24 - 15) / 365)
        working = time.weekday() < 5
        daily = 14 * bump(time.hour, 7.5, 1.8) + 30 * bump(time.hour, 18.5, 2.6)
        daily += 12 * working * bump(time.hour, 12.5, 3.5)
        swing = 0.9 * swing + 0.08 * (draw() - 0.5)
        lines.append(f"{time:%Y-%m-%d %H:%M},{(36 + daily) * (1 + 0.2 * winter + swing):.1f}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("village_load_synthetic.csv").write_text(village_load())
