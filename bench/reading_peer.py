"""`windkeel inspect` against pandas.read_csv with date parsing, on generated one-minute rows."""

import json
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import Timing
from usage import WINDKEEL, measure

YEARS = 3

# The clock starts after the import, which windkeel's time has no counterpart of.
PANDAS = """
import json, sys, time, pandas
start = time.process_time()
table = pandas.read_csv(sys.argv[1], parse_dates=["time"], **json.loads(sys.argv[2]))
seconds = time.process_time() - start
assert table["time"].dtype.kind == "M"
print(json.dumps({"rows": len(table), "sum": table["actual"].sum(), "seconds": seconds}))
"""
# pandas is told what windkeel has to detect.
LAYOUTS = {
    "ISO 8601 with Z": {"date_format": "ISO8601"},
    "ISO 8601, no zone": {"date_format": "ISO8601"},
    "German": {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"},
}


def write_file(path: Path, years: int, layout: str) -> None:
    random = np.random.default_rng(1)
    values = [",".join(f"{x:.3f}" for x in row) for row in random.uniform(0, 100, (10_007, 4))]
    clocks = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(1440)]
    header = "time,actual,committed,price_shortage,price_surplus\n"
    if layout == "German":
        values = [row.replace(",", ";").replace(".", ",") for row in values]
        header = header.replace(",", ";")
    tail = {"ISO 8601 with Z": ":00Z,", "German": ";"}.get(layout, ":00,")
    with path.open("w") as file:
        file.write(header)
        for number in range(round(365.25 * years)):
            day = (np.datetime64("2014-01-01") + number).item()
            date = f"{day:%d.%m.%Y} " if layout == "German" else f"{day}T"
            rows = enumerate(clocks, number * 1440)
            file.write("".join(f"{date}{clock}{tail}{values[i % len(values)]}\n" for i, clock in rows))


def compare(layout: str) -> tuple[Timing, float]:
    """Ours, and the seconds of pandas. Both must find the same rows and the same sum."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "minutes.csv")
        write_file(path, YEARS, layout)
        runs = [measure(WINDKEEL, "inspect", path, "--json") for _ in range(3)]
        peer = json.loads(measure(sys.executable, "-c", PANDAS, path, json.dumps(LAYOUTS[layout])).output)
    ours = json.loads(runs[0].output)
    if ours["rows"] != peer["rows"] or not math.isclose(ours["sum"], peer["sum"], rel_tol=1e-12):
        sys.exit(f"the readers disagree on {layout}")
    return Timing([run.cpu_seconds for run in runs], ours["sum"]), peer["seconds"]
