#!/usr/bin/env python3
"""Prints the seven-policy table of Lu et al. for five wind sites. See docs/validation/lu.md."""

import argparse
import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
POLICIES = ["greedy", "lyapunov", "mpc", "threshold", "dqn", "osc", "optimal"]
CONTENDERS = POLICIES[1:-1]
PERSISTENCE = "--commit persistence:3h"

Result = dict[str, Any]


@dataclass(frozen=True)
class Site:
    name: str
    file: str
    flags: str
    commitment: str  # empty where the file's own serves, with no notice


SITES = [
    Site(
        "Turkey", "turkey_turbine_2018.csv", "--capacity 2.6MWh --power 1.3MW --price-surplus 10", PERSISTENCE
    ),
    Site("SDWPF", "sdwpf_farm_2021.csv", "--capacity 94MWh --power 47MW --price-surplus 10", PERSISTENCE),
    Site("CAISO", "caiso_2019.csv", "--capacity 3200MWh --power 1600MW --price-surplus 10", PERSISTENCE),
    Site("BPA", "bpa_2014.csv", "--capacity 2500MWh --power 1250MW --price-surplus 10", ""),
    Site("Denmark", "denmark_dk1_2022_penalty.csv", "--capacity 3200MWh --power 1600MW", "--known-ahead 12h"),
]


def run(site: Site, seed: int, args: argparse.Namespace) -> Result:
    print(f"{site.name}, seed {seed}", file=sys.stderr)
    flags = f"{site.flags} {'--commit lstm:3h' if args.lstm else site.commitment} --seed {seed} --json"
    command = [args.program, "run", args.data / "wind" / site.file, "--policies", ",".join(POLICIES)]
    done = subprocess.run([*command, *flags.split()], stdout=subprocess.PIPE, check=False)
    if done.returncode != 0:
        sys.exit(done.returncode)  # the program has said why
    result: Result = json.loads(done.stdout)
    return result


def print_table(title: str, header: list[str], rows: dict[str, list[str]]) -> None:
    print(f"{title}:\n")
    print("| site | " + " | ".join(header) + " |")
    print("|---|" + "--:|" * len(header))
    for name, cells in rows.items():
        print(f"| {name} | " + " | ".join(cells) + " |")
    print()


def costs(result: Result) -> list[str]:
    cost = {name: result["policies"][name]["cost"] for name in POLICIES}
    best = min(POLICIES[:-1], key=cost.__getitem__)
    return [f"**{cost[name]:,.0f}**" if name == best else f"{cost[name]:,.0f}" for name in POLICIES]


def gap_closed(results: list[Result], policy: str) -> str:
    gaps = [result["policies"][policy]["gap_closed"] for result in results]
    if None in gaps:
        return "no gap"
    spread = f" ({100 * min(gaps):.0f} to {100 * max(gaps):.0f})" if min(gaps) < max(gaps) else ""
    return f"{100 * sum(gaps) / len(gaps):.0f}{spread}"


def forecast_errors(result: Result) -> list[str]:
    keys = ["mae_mw", "persistence_mae_mw", "rmse_mw", "persistence_rmse_mw"]
    return [f"{result['forecast'][key]:.4g}" for key in keys]


def parse_arguments(parser: argparse.ArgumentParser) -> argparse.Namespace:
    """Adds the arguments that every comparison takes, and checks them."""
    data = os.environ.get("WINDKEEL_DATA", ROOT.parent / "shared" / "data")
    parser.add_argument("data", nargs="?", type=Path, default=Path(data), help="the folder that holds wind/")
    parser.add_argument("--seeds", type=int, default=1, metavar="N", help="run seeds 1 to N")
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "windkeel")
    args = parser.parse_args()
    if args.seeds < 1:
        parser.error("--seeds must be at least 1")
    if not args.program.is_file():
        parser.error(f"there is no {args.program}; run scripts/build, or give --program")
    args.program = args.program.resolve()
    if missing := [site.file for site in SITES if not (args.data / "wind" / site.file).is_file()]:
        parser.error(f"{args.data / 'wind'} lacks {', '.join(missing)}; give the folder that holds wind/")
    return args


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lstm", action="store_true", help="commit the LSTM's forecast, as Lu et al. do")
    args = parse_arguments(parser)
    runs = {site.name: [run(site, seed + 1, args) for seed in range(args.seeds)] for site in SITES}
    print_table("Cost with seed 1", POLICIES, {name: costs(results[0]) for name, results in runs.items()})
    print_table(
        "Gap closed in percent" + (f", mean and range of {args.seeds} seeds" if args.seeds > 1 else ""),
        CONTENDERS,
        {name: [gap_closed(results, policy) for policy in CONTENDERS] for name, results in runs.items()},
    )
    if args.lstm:
        print_table(
            "Forecast error in MW on the scored steps, with seed 1",
            ["LSTM MAE", "persistence MAE", "LSTM RMSE", "persistence RMSE"],
            {name: forecast_errors(results[0]) for name, results in runs.items()},
        )


if __name__ == "__main__":
    main()
