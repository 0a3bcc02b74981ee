"""Writes the first inputs of a target of fuzz.cpp. Usage: fuzz_seeds.py lines|journal|study FOLDER"""

import csv
import json
import sys
from pathlib import Path

ROOT = Path(__file__).parents[3]
RELEASE = ROOT / "tests" / "fixtures" / "release-0.1"


def lines():
    """For each model of fuzz.cpp, in its order: some good lines, a leap, and the lines that undo it."""
    for number, name in enumerate(["farm", "home", "home", "market"]):
        with (RELEASE / f"{name}.csv").open() as file:
            rows = list(csv.DictReader(file))[-6:]
        good = [{key: x if key == "time" else float(x or 0) for key, x in row.items()} for row in rows]
        extra = {"soc_mwh": 1, "ahead": {"committed": [1, None]}, "committed_ahead": [2]}
        leap = {**good[0], "time": "2031" + good[0]["time"][4:]}
        for sent in (good, [leap, *good[:3]], [good[0], good[1] | extra, good[2] | {"soc_mwh": 19.5}, leap]):
            yield bytes([number]) + "".join(json.dumps(line) + "\n" for line in sent).encode()


SEEDS = {
    "lines": lines,
    "journal": lambda: (first + seed for seed in lines() for first in (b"\0", b"\1")),
    "study": lambda: (path.read_bytes() for path in sorted((ROOT / "data").rglob("*.toml"))),
}

for place, seed in enumerate(SEEDS[sys.argv[1]]()):
    (Path(sys.argv[2]) / f"seed{place}").write_bytes(seed)
