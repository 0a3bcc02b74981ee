"""How the time and memory of whole commands grow with their size, and what a second core gains.

    python3 bench/scaling.py [--program build/windkeel] [size] [step] [cores]

`size` and `step` are CPU time on one thread. `cores` is time on the clock, so it needs two idle cores.
All the data are invented.
"""

import argparse
import math
import random
import shutil
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import cycle
from pathlib import Path

from usage import WINDKEEL, Usage, measure

ROOT = Path(__file__).resolve().parents[1]
SAMPLE = ROOT / "data" / "synthetic_farm.csv"
ROLLOUTS = ROOT / "bench" / "ten_billion.toml"
START = datetime(2015, 1, 1)
BATTERY = ["--capacity", "100MWh", "--power", "50MW"]
COSTS = ["--capacity-cost", "150/kWh", "--power-cost", "100/kW"]
SIZES = ["--capacities", "25MWh,50MWh,100MWh,200MWh", "--durations", "1h,2h,4h"]

# Growth beyond this many times the growth of the work is marked. It allows for noise and for caches.
SLACK = 1.3
CORES_TARGET = 1.8

# Two ranks on this machine, over shared memory and loopback.
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-n", "2"]
MPI_SETTINGS = {"plm": "isolated", "pml": "ob1", "btl": "self,vader", "oob_tcp_if_include": "lo"}

Command = list[object]


def weather(days: int, minutes: int) -> Iterator[tuple[datetime, float, float, float]]:
    """The time, a slow and a quick autoregression, and a price. The autoregressions have unit variance."""
    draws = random.Random(1)
    persistence = [math.exp(-minutes / 60 / hours) for hours in (30, 5, 8)]
    levels = [0.0, 0.0, 0.0]
    for step in range(days * 1440 // minutes):
        levels = [
            p * x + math.sqrt(1 - p * p) * draws.gauss() for p, x in zip(persistence, levels, strict=True)
        ]
        price = 45 - 15 * math.cos(2 * math.pi * step * minutes / 1440) + 15 * levels[2]
        yield START + timedelta(minutes=step * minutes), levels[0], levels[1], price


def wind(speed: float) -> float:
    """MW of a 100 MW farm, from m/s."""
    return 100 * min(max((speed - 3) / 9, 0), 1) ** 2


def sun(time: datetime) -> float:
    return max(0, -math.cos(2 * math.pi * (time.hour * 60 + time.minute) / 1440))


# For each kind of data file, its columns and how a row follows from the weather.
LAYOUTS: dict[str, tuple[str, Callable[[datetime, float, float, float], tuple[float, ...]]]] = {
    "farm": (
        "actual,committed,price_shortage,price_surplus",
        lambda _, slow, quick, price: (wind(8 + 2.6 * slow + 0.9 * quick), wind(8 + 2.6 * slow), price, 10),
    ),
    "market": (
        "wind,price_forward,price_buy,price_sell",
        lambda _, slow, quick, price: (wind(8 + 2.6 * slow), abs(price), 2 * abs(price) + quick**2, 0),
    ),
    "home": (
        "demand,pv,price",
        lambda time, slow, quick, price: (
            math.exp(0.5 * quick) / 1e3,
            sun(time) * wind(9 + slow) / 2e4,
            price,
        ),
    ),
}


@dataclass
class Jobs:
    """Commands for each size, whose files are written into `folder` as they are needed."""

    folder: Path

    def data(self, layout: str, days: int, minutes: int) -> Path:
        path = self.folder / f"{layout}_{days}_{minutes}.csv"
        if not path.exists():
            header, row = LAYOUTS[layout]
            # A longer file repeats a year, as making more rows would take longer than most jobs.
            year = (",".join(f"{x:.5g}" for x in row(*step)) for step in weather(365, minutes))
            with path.open("w") as file:
                file.write(f"time,{header}\n")
                for step, values in zip(range(days * 1440 // minutes), cycle(year)):
                    file.write(f"{(START + timedelta(minutes=step * minutes)).isoformat()},{values}\n")
        return path

    def backtest(self, days: int, minutes: int, *flags: str) -> Command:
        return ["run", self.data("farm", days, minutes), *BATTERY, *flags]

    def paths(self, paths: int, steps: int) -> Command:
        return ["run", SAMPLE, *BATTERY, "--paths", paths, "--horizon", steps]

    def backtests(self, cells: int) -> Command:
        study = self.folder / f"cells_{cells}.toml"
        capacities = ", ".join(f'"{50 + 100 * cell / cells}MWh"' for cell in range(cells))
        study.write_text(f'data = "{SAMPLE}"\npower = "50MW"\n[sweep]\ncapacity = [{capacities}]\n')
        return ["sweep", study, "-o", self.folder / "out.h5"]

    def rollouts(self, paths: int) -> Command:
        return ["sweep", ROLLOUTS, "--paths", paths, "-o", self.folder / "out.h5"]

    def sizing(self) -> Command:
        return ["size", self.data("farm", 365, 60), *COSTS, "--policy", "adaptive", *SIZES]

    def ora(self, minutes: int) -> Command:
        flags = "--problem consumer --capacity 10kWh --power 3kW --policies ora"
        return ["run", self.data("home", 365, minutes), *flags.split()]

    def market(self, minutes: int) -> Command:
        flags = "--problem market --contract-limit 100MW --train 28d --policies smpc"
        return ["run", self.data("market", 30, minutes), *BATTERY, *flags.split()]


def run(program: Path, command: Command, threads: int = 1, *, launcher: list[str] | None = None) -> Usage:
    settings = {f"OMPI_MCA_{name}": value for name, value in MPI_SETTINGS.items()}
    return measure(*launcher or [], program, *command, "--backend", "cpu", "--threads", threads, env=settings)


def print_growth(program: Path, heading: str, work: int, rows: list[tuple[str, Command, Command]]) -> None:
    """`work` is how many times as large the second command of each row is."""
    print(f"\n| {heading} | CPU s | then | growth | peak MB | then | growth |\n|---{'|--:' * 6}|")
    for name, *commands in rows:
        small, large = (run(program, command) for command in commands)
        cells = [name]
        for before, after in ((small.cpu_seconds, large.cpu_seconds), (small.megabytes, large.megabytes)):
            growth = f"{after / before:.1f}"
            cells += [f"{x:.3g}" if x < 100 else f"{x:,.0f}" for x in (before, after)]
            cells.append(f"**{growth}**" if after / before > SLACK * work else growth)
        print(f"| {' | '.join(cells)} |", flush=True)


def size(program: Path, jobs: Jobs) -> None:
    year, decade = (jobs.backtest(90 + 365 * years, 5) for years in (1, 10))  # 90 days are for training
    rows = [
        ("Default `run`, scoring 1 and 10 years of five-minute steps", year, decade),
        (
            "Default `run`, 1,000 and 10,000 paths of 500 steps",
            jobs.paths(1000, 500),
            jobs.paths(10_000, 500),
        ),
        (
            "Default `run`, 200 paths of 2,000 and 20,000 steps",
            jobs.paths(200, 2000),
            jobs.paths(200, 20_000),
        ),
        ("Sweep of default backtests, 4 and 40 cells", jobs.backtests(4), jobs.backtests(40)),
        ("Sweep of rules, 1 and 10 billion policy steps", jobs.rollouts(10_000), jobs.rollouts(100_000)),
    ]
    for policy in ("sosc", "smpc", "lyapunov", "threshold", "mpc", "dqn"):
        commands = (
            jobs.backtest(days, 60, "--train", f"{days // 4}d", "--policies", policy) for days in (36, 360)
        )
        rows.append((f"`{policy}`, 36 and 360 days of hours", next(commands), next(commands)))
    print_growth(program, "ten times the size", 10, rows)


def step(program: Path, jobs: Jobs) -> None:
    smpc = ["--train", "28d", "--policies", "smpc"]
    rows = [
        ("`ora`, a year", jobs.ora(60), jobs.ora(5)),
        ("`smpc` at a site, 12 days", jobs.backtest(40, 60, *smpc), jobs.backtest(40, 5, *smpc)),
        ("`smpc` in the market, 2 days", jobs.market(60), jobs.market(5)),
    ]
    print_growth(program, "hours, then five-minute steps", 12, rows)


def cores(program: Path, jobs: Jobs) -> None:
    has_mpi = shutil.which("mpirun") and program.with_name("libwindkeel_mpi.so").exists()
    print(f"\n| on the clock | one thread, s | two threads | two ranks | target |\n|---{'|--:' * 4}|")
    for name, command in (
        ("`size --policy adaptive`, 12 sizes on a year of hours", jobs.sizing()),
        ("Sweep of 24 default backtests", jobs.backtests(24)),
        ("Sweep of rules, 4 billion policy steps", jobs.rollouts(40_000)),
    ):
        one = run(program, command).seconds
        threads = one / run(program, command, 2).seconds
        by_ranks = has_mpi and command[0] == "sweep"
        ranks = f"{one / run(program, command, launcher=MPIRUN).seconds:.2f}" if by_ranks else ""
        target = CORES_TARGET if threads >= CORES_TARGET else f"**{CORES_TARGET}, missed**"
        print(f"| {name} | {one:.3g} | {threads:.2f} | {ranks} | {target} |", flush=True)


def main() -> None:
    tables = {table.__name__: table for table in (size, step, cores)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--program", type=Path, default=WINDKEEL)
    parser.add_argument("tables", nargs="*", metavar="TABLE")
    args = parser.parse_args()
    if unknown := set(args.tables) - set(tables):
        parser.error(f"unknown table {unknown.pop()}; the tables are {', '.join(tables)}")
    with tempfile.TemporaryDirectory() as folder:
        for name in args.tables or tables:
            tables[name](args.program.resolve(), Jobs(Path(folder)))


if __name__ == "__main__":
    main()
