"""Writes the synthetic studies of data/studies/consumer: `fast`, `slow`, and Kwon et al.'s sweeps."""

import math
import textwrap
from pathlib import Path

FOLDER = Path(__file__).parent / "studies" / "consumer"
HEURISTICS = '["none", "tba", "noa", "hwr", "ola", "ora"]'
WITH_MDP = '["none", "tba", "noa", "hwr", "ola", "ora", "mdp"]'


def listing(key: str, values: list[float], unit: str = "") -> str:
    items = [f'"{value:.12g}{unit}"' if unit else f"{value:.12g}" for value in values]
    lines = textwrap.wrap(", ".join(items), 108, initial_indent="  ", subsequent_indent="  ")
    return "\n".join([f"{key} = [", *lines, "]"])


def chains(demand: float, solar_share: float) -> str:
    daily = [math.sin(2 * math.pi * (hour - 10) / 24) for hour in range(24)]
    sun = [max(0, 6 - abs(hour - 12)) / 6 for hour in range(24)]
    return "\n".join(
        [
            "demand_move = 0.15\npv_move = 0.1\nprice_move = 0.2",
            listing("demand_low", [demand * (0.7 + 0.2 * g) for g in daily], "kW"),
            listing("demand_high", [demand * (1.3 + 0.2 * g) for g in daily], "kW"),
            listing("pv_high", [8 * solar_share * demand * s for s in sun], "kW"),
            listing("price_low", [25 + 12 * g for g in daily]),
            listing("price_high", [65 + 42 * g for g in daily]),
        ]
    )


def write(folder: Path, name: str, title: str, setting: str, sweep: str = "", **changes: str) -> None:
    fast = setting == "fast"
    keys = {
        "problem": '"consumer"',
        "capacity": '"600kWh"' if fast else '"800kWh"',
        "power": '"300kW"' if fast else '"100kW"',
        "charge_efficiency": "1" if fast else "0.85",
        "discharge_efficiency": "1" if fast else "0.85",
        "discount": "0.99",
        "discount_bill": "true",
        "paths": "400",
        "horizon": "1440",
    } | changes
    swept = [line.split(" = ")[0] for line in sweep.splitlines()]
    head = "\n".join(f"{key} = {value}" for key, value in keys.items() if key not in swept)
    model = chains(567.5, 0.5357) if fast else chains(368.7, 0.468)
    tail = f"\n[sweep]\n{sweep}\n" if sweep else ""
    (folder / f"{name}.toml").write_text(
        f"# {title}\n# Synthetic; written by data/make_consumer_studies.py.\n{head}\n\n{model}\n{tail}"
    )


def main(folder: Path = FOLDER) -> None:
    write(folder, "fast", "A lossless battery that fills in 2 hours (Kwon et al., first setting).", "fast")
    write(folder, "slow", "A lossy battery that fills in 8 hours (Kwon et al., second setting).", "slow")
    for setting, levels, figure in (("fast", "6", 4), ("slow", "8", 5)):
        title = f"Every policy against the size of the chains (Kwon et al., Figure {figure})."
        write(
            folder,
            f"{setting}_states",
            title,
            setting,
            "states = [3, 4, 5, 6]",
            policies=WITH_MDP,
            levels=levels,
        )
    capacities = 'capacity = ["400kWh", "800kWh", "1600kWh", "3200kWh"]'
    sweeps = {
        "capacity": ("capacity, at one power", "6 and 10", capacities),
        "scale": (
            "capacity and power; the diagonal fills in 8 hours",
            "7 and 11",
            capacities + '\npower = ["50kW", "100kW", "200kW", "400kW"]',
        ),
        "power": (
            "power, at one capacity",
            "8 and 12",
            'power = ["50kW", "100kW", "200kW", "400kW", "800kW"]',
        ),
        "solar": ("the size of the solar array", "9 and 13", "pv_scale = [0, 0.5, 1, 1.5, 2]"),
    }
    for name, (against, figures, sweep) in sweeps.items():
        title = f"Costs and values against {against} (Kwon et al., Figures {figures})."
        write(folder, f"slow_{name}", title, "slow", sweep, policies=HEURISTICS)


if __name__ == "__main__":
    main()
