"""Work that will take long says so before it starts."""

import subprocess
from datetime import datetime, timedelta

import pytest

BATTERY = ["--capacity", "10MWh", "--power", "5MW", "--threads", "1", "--backend", "cpu"]
COLUMNS = {
    "commitment": "actual,committed,price_shortage,price_surplus",
    "market": "wind,price_forward,price_buy,price_sell",
    "consumer": "demand,pv,price",
}


def command(folder, problem, policy, days, minutes, *flags):
    file = folder / "data.csv"
    count = COLUMNS[problem].count(",") + 1
    rows = [
        f"{datetime(2025, 1, 1) + timedelta(minutes=t * minutes):%Y-%m-%dT%H:%M},"
        + ",".join(map(str, (1 + t % 7, 20 + t % 11, 40 + t % 13, 5)[:count]))
        for t in range(days * 1440 // minutes)
    ]
    file.write_text("\n".join([f"time,{COLUMNS[problem]}", *rows]))
    return ["run", file, "--problem", problem, "--policies", policy, "--train", "28d", *BATTERY, *flags]


@pytest.mark.parametrize(
    ("case", "words"),
    [
        # 72 days x 288 decisions x 40 scenarios x 576 stages x 0.36 microseconds
        (
            ("market", "smpc", 100, 5),
            "smpc will take roughly 3 minutes for each battery, as it plans afresh for each of 20,736",
        ),
        (
            ("commitment", "smpc", 60, 5, "--lookahead", "1d", "--scenarios", "400"),
            "smpc will take roughly 6 minutes",
        ),
        (("commitment", "smpc", 30, 60, "--paths", "10000"), "smpc will take roughly 4 hours"),
        (
            ("consumer", "ora", 30, 1, "--states", "9", "--cycle", "day"),
            "ora will take roughly a minute to fit",
        ),
    ],
)
def test_a_long_wait_is_announced(windkeel, tmp_path, case, words):
    line = ["timeout", 60, windkeel.path, *command(tmp_path, *case)]
    with subprocess.Popen(
        map(str, line), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as job:
        warning = next((said for said in job.stderr if "will take" in said), "")
        job.terminate()
    assert words in warning


@pytest.mark.parametrize("case", [("market", "smpc"), ("commitment", "smpc"), ("consumer", "ora")])
def test_a_short_one_is_not(windkeel, tmp_path, case):
    assert "will take" not in windkeel.ok(*command(tmp_path, *case, 30, 60)).stderr
