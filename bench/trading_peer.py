"""A year of day-ahead trading, against a prototype that solves a linear programme each day with SciPy."""

import json
import resource
import runpy
import subprocess
import time
from pathlib import Path

import pandas as pd
from timing import ROOT, Timing

BATTERY = "--problem site --capacity 2MWh --power 1MW --wear-cost 10 --timezone Europe/Berlin --train 90d"
CASES = [
    ("Day-ahead, Germany", "germany_2024.csv", None),
    ("Day-ahead, Belgium", "belgium_2024_2025.csv", None),
    ("Day-ahead and reserve, Germany", "germany_2024.csv", "reserve_fcr"),
]


def ours(file: Path, reserve: str | None) -> Timing:
    """The whole command, with reading the file and perfect foresight. The answer is the policy's profit."""
    markets = f"day-ahead,reserve --price-reserve {reserve}" if reserve else "day-ahead"
    flags = f"{BATTERY} --markets {markets} --threads 1 --json"
    seconds = []
    for _ in range(3):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        done = subprocess.run(
            [ROOT / "build" / "windkeel", "run", file, *flags.split()], capture_output=True, check=True
        )
        seconds.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return Timing(seconds, -json.loads(done.stdout)["policies"]["adaptive"]["cost"])


def theirs(prototype: Path, file: Path, reserve: str | None) -> tuple[float, float]:
    """The seconds of its backtest and its perfect foresight, on hourly means, and the backtest's profit."""
    backtest = runpy.run_path(str(prototype))["backtest"]
    hourly = pd.read_csv(file, index_col=0, parse_dates=True).resample("h").mean().ffill().bfill()
    days = hourly.iloc[(23 - hourly.index[0].hour) % 24 :]  # its days are those of UTC+1
    prices, paid = (
        days[name].to_numpy()[: len(days) // 24 * 24].reshape(-1, 24)
        for name in ("price_day_ahead", reserve or "price_day_ahead")
    )
    start = time.process_time()
    profit, _ = backtest(prices, paid if reserve else 0 * paid)
    return time.process_time() - start, profit
