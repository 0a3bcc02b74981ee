"""Write a farm whose hours are independent draws from one distribution, as Lu et al.'s theorems assume.

Usage: make_independent_farm.py FILE [SEED]. The study commitment/paper_regret.toml runs on it.
"""

import argparse
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

STEPS = 16000


def write(file: Path, seed: int = 1) -> None:
    """The commitment is 10 MW and the wind is within 3 MW of it. All three draws are uniform."""
    draws = np.random.default_rng(seed).uniform([7, 10, 0], [13, 90, 20], (STEPS, 3))
    lines = ["time,actual,committed,price_shortage,price_surplus"]
    for step, (actual, shortage, surplus) in enumerate(draws):
        time = datetime(2025, 1, 1, tzinfo=UTC) + timedelta(hours=step)
        lines.append(f"{time:%Y-%m-%dT%H:%MZ},{actual:.3f},10,{shortage:.2f},{surplus:.2f}")
    file.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("seed", type=int, nargs="?", default=1)
    arguments = parser.parse_args()
    write(arguments.file, arguments.seed)
