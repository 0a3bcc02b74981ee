"""A fit of `osc` as a user sees it: in a new process, and with its samples to make."""

import json
import tempfile
from pathlib import Path

import common
import numpy as np
from timing import Timing
from usage import WINDKEEL, measure


def timed(history: common.Series, levels: int, discount: float) -> Timing:
    """The `seconds` that `windkeel fit` prints, which are on the clock. The answer is F(0)."""
    hours = np.datetime64("2025-01-01T00:00") + np.arange(len(history.wind)) * np.timedelta64(1, "h")
    rows = zip(hours, history.wind, history.short, history.surplus, strict=True)
    flags = (
        f"--policy osc --levels {levels} --discount {discount} --capacity {common.CAPACITY}MWh "
        f"--charge-efficiency {common.ETA_IN} --discharge-efficiency {1 / common.ETA_OUT} "
        "--threads 1 --backend cpu --json"
    )
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "farm.csv")
        file.write_text(
            "time,actual,price_shortage,price_surplus,committed\n"
            + "".join(f"{','.join(map(str, row))},{common.COMMIT}\n" for row in rows)
        )
        fits = [json.loads(measure(WINDKEEL, "fit", file, *flags.split()).output) for _ in range(3)]
    return Timing([fit["seconds"] for fit in fits], fits[0]["value"][0])
