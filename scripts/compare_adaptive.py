#!/usr/bin/env python3
"""Prints what adaptive earns on real sites, as Markdown. See docs/validation/savings.md."""

import argparse
import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

from compare_baselines import SITES, parse_arguments, print_table


@dataclass(frozen=True)
class Case:
    name: str
    file: str
    flags: str
    measure: Literal["saving", "gap", "daily bill"] = "saving"
    group: str = ""  # the cases of a group also get a row for their mean


NYISO = (
    "--problem site --capacity 1MWh --power 0.5MW --efficiency 81% --wear-cost 10"
    " --known price_day_ahead=11:00 --train 730d"
)
MARKET = "--problem site --capacity 2MWh --power 1MW --wear-cost 10 --timezone Europe/Berlin --train 90d"
EBER = (
    "--problem site --capacity 40MWh --power 20MW --timezone +03:00"
    " --known price_day_ahead=14:00 --known committed=14:00 --train 90d"
)
HOME = (
    "--problem site --capacity 10kWh --power 5kW --unit kW --price-buy price --price-sell 80"
    " --known price_buy=always --train 90d"
)
BENCH = (
    "--problem site --unit kW --capacity 8kWh --efficiency 100% --import-limit 3kW --export-limit 0kW"
    " --price-buy price --price-sell 0 --known price_buy=always --train 151d --score-for 30d"
)
BENCH_DAYS = 30
FARMS = [
    Case(site.name, f"wind/{site.file}", f"{site.flags} {site.commitment}", "gap", group="five wind farms")
    for site in SITES
]

IN_VIEW = [
    Case("NYISO NYC", "market/nyiso_nyc_2017_2019.csv", NYISO),
    Case("NYISO NORTH", "market/nyiso_north_2017_2019.csv", NYISO),
    Case("Belgium", "market/belgium_2024_2025.csv", MARKET),
    Case("Germany", "market/germany_2024.csv", MARKET),
    Case("Denmark 2023-24", "wind/denmark_dk1_2023_2024.csv", MARKET),
    Case("Eber", "wind/turkey_eber_2024.csv", EBER),
    Case("Solar home bench", "household/solar_home_bench.csv", BENCH, "daily bill"),
    *(
        Case(f"CityLearn {n}", f"household/citylearn_home_{n}.csv", HOME, "gap", group="three homes")
        for n in (2, 4, 8)
    ),
    *FARMS,
]
GROUPS = ["three homes", "five wind farms"]

HELD_OUT = [
    Case("GB hybrid", "wind/gb_hybrid_2023.csv", MARKET.replace("Berlin", "London")),
    Case(
        "Denmark 2022, two prices",
        "wind/denmark_dk1_2022.csv",
        "--problem site --capacity 400MWh --power 200MW --timezone Europe/Berlin --known committed=13:00",
    ),
    Case("CityLearn 1", "household/citylearn_home_2016_2017.csv", HOME, "gap"),
    Case(
        "Ausgrid",
        "household/ausgrid_home_2011_2012.csv",
        "--problem site --capacity 10kWh --power 5kW --unit kW --price-buy price --price-sell 0",
        "gap",
    ),
    Case("SDWPF 2020", "wind/sdwpf_farm_2020.csv", FARMS[1].flags, "gap"),
    Case("CAISO 2020", "wind/caiso_2020.csv", FARMS[2].flags, "gap"),
]


def figure(case: Case, seed: int, args: argparse.Namespace) -> float:
    flags = f"{case.flags} --policies none,greedy,adaptive,optimal --seed {seed} --threads 1 --json"
    command = [args.program, "run", args.data / case.file, *flags.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    cost: dict[str, float] = {name: one["cost"] for name, one in json.loads(done.stdout)["policies"].items()}
    if case.measure == "gap":
        return 100 * (cost["greedy"] - cost["adaptive"]) / (cost["greedy"] - cost["optimal"])
    return cost["none"] - cost["adaptive"] if case.measure == "saving" else cost["adaptive"] / BENCH_DAYS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--held-out", action="store_true", help="the sites that the method was not chosen on")
    args = parse_arguments(parser)
    cases = HELD_OUT if args.held_out else IN_VIEW
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        figures = list(
            pool.map(lambda case: fmean(figure(case, s + 1, args) for s in range(args.seeds)), cases)
        )
    formats = {"saving": "{:,.0f}", "gap": "{:.1f}%", "daily bill": "{:.4f}"}
    rows = {
        case.name: [case.measure, formats[case.measure].format(found)]
        for case, found in zip(cases, figures, strict=True)
    }
    for group in GROUPS:
        if members := [found for case, found in zip(cases, figures, strict=True) if case.group == group]:
            rows[f"Mean of the {group}"] = ["gap", formats["gap"].format(fmean(members))]
    print_table("The policy adaptive", ["measure", "adaptive"], rows)


if __name__ == "__main__":
    main()
