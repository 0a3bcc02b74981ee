"""A battery under a mean-reverting price, against StOpt's regression value functions.

    python bench/stopt_peer.py

The hourly price is a daily wave plus an Ornstein-Uhlenbeck process. Both sides are scored on the same
held-out paths. StOpt trains on paths of the true model, and knows when they end. `adaptive` sees one year of
history.
"""

import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray
from timing import ROOT, Timing
from usage import WINDKEEL, measure

MEAN, WAVE, DEVIATION = 50.0, 10.0, 20.0  # of the price, per MWh
PERSISTENCE = 0.9  # an hour
STEPS, TRAINING_PATHS, HELD_OUT_PATHS, HISTORY_STEPS = 720, 1000, 1000, 8760

# An hour's charge stores four levels and an hour's discharge takes five, so StOpt's grid loses nothing.
CAPACITY, POWER, EFFICIENCY, LEVEL = 4.0, 1.0, 0.8, 0.2


@dataclass
class Comparison:
    ours: Timing  # its answer is the mean profit
    peer_seconds: float
    peer_profit: float
    stderr: float  # of the difference between the mean profits

    def profits(self) -> str:
        ours, peer = self.ours.answer, self.peer_profit
        return (
            f"On {HELD_OUT_PATHS:,} held-out paths of {STEPS} hours, `adaptive` earns {ours:,.0f} and StOpt "
            f"{peer:,.0f}: {ours / peer:.1%}, give or take {self.stderr / peer:.1%}."
        )


def draw_prices(steps: int, paths: int, seed: int) -> NDArray[np.float64]:
    """As (step, path), from midnight."""
    noise = np.random.default_rng(seed).standard_normal((steps, paths))
    for t in range(1, steps):
        noise[t] = PERSISTENCE * noise[t - 1] + np.sqrt(1 - PERSISTENCE**2) * noise[t]
    return np.asarray(MEAN - WAVE * np.cos(2 * np.pi * np.arange(steps) / 24)[:, None] + DEVIATION * noise)


def run_stopt(folder: Path, held_out: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
    """The seconds of training and scoring, with no start of Python and no drawing, and each path's profit."""
    moves = np.arange(-round(POWER / LEVEL), round(POWER * EFFICIENCY / LEVEL) + 1)
    np.savez(
        folder / "case.npz",
        training=draw_prices(STEPS, TRAINING_PATHS, seed=2),
        held_out=held_out,
        moves=moves,
        sold=-LEVEL * moves / np.where(moves > 0, EFFICIENCY, 1),
        end_worth=MEAN * LEVEL * np.arange(round(CAPACITY / LEVEL) + 1),
    )
    peer = ["/usr/bin/python3", str(ROOT / "bench" / "peers" / "storage_stopt.py"), str(folder / "case.npz")]
    runs = [json.loads(subprocess.check_output(peer)) for _ in range(3)]
    return min(run["training"] + run["scoring"] for run in runs), np.array(runs[0]["profits"])


def run_windkeel(folder: Path, held_out: NDArray[np.float64]) -> tuple[list[float], NDArray[np.float64]]:
    """The seconds of the whole command, and each path's profit."""
    hours = np.datetime64("2025-01-01T00:00") + np.arange(HISTORY_STEPS) * np.timedelta64(1, "h")
    rows = zip(hours, draw_prices(HISTORY_STEPS, 1, seed=3)[:, 0], strict=True)
    (folder / "history.csv").write_text("time,price\n" + "".join(f"{hour},{price}\n" for hour, price in rows))
    with h5py.File(folder / "paths.h5", "w") as file:
        file["price"] = held_out.T
    flags = (
        f"--problem site --policies adaptive --capacity {CAPACITY}MWh --power {POWER}MW --initial 0 "
        f"--charge-efficiency {EFFICIENCY} --discharge-efficiency 1 --terminal-price {MEAN} --train 365d "
        "--threads 1 --backend cpu"
    )
    run = ["run", folder / "history.csv", "--scenario-file", folder / "paths.h5", *flags.split()]
    measure(WINDKEEL, *run, "-o", folder / "out.h5")  # not timed, as it also traces paths for its charts
    with h5py.File(folder / "out.h5") as file:
        profits = -file["cost"][0]
    return [measure(WINDKEEL, *run).cpu_seconds for _ in range(3)], profits


def compare() -> Comparison:
    held_out = draw_prices(STEPS, HELD_OUT_PATHS, seed=1)
    with tempfile.TemporaryDirectory() as folder:
        seconds, ours = run_windkeel(Path(folder), held_out)
        peer_seconds, theirs = run_stopt(Path(folder), held_out)
    stderr = np.std(ours - theirs, ddof=1) / np.sqrt(HELD_OUT_PATHS)
    return Comparison(Timing(seconds, ours.mean()), peer_seconds, theirs.mean(), stderr)


if __name__ == "__main__":
    found = compare()
    print(found.profits())
    print(f"CPU seconds to train and score: {min(found.ours.seconds):.2f} and {found.peer_seconds:.2f}.")
