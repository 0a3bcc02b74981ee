"""The adaptive policy, from the command line."""

import subprocess
import sys

import pytest

BATTERY = ["--capacity", "20MWh", "--power", "10MW"]


def test_what_it_earns_on_real_sites(windkeel, root, real_data):
    """Each least figure is the best that was published or that an earlier method reached."""
    script = [sys.executable, root / "scripts" / "compare_adaptive.py", real_data, "--program", windkeel.path]
    lines = subprocess.run(script, capture_output=True, text=True, check=True).stdout.splitlines()
    rows = [line.strip("| ").split(" | ") for line in lines[4:] if line]
    found = {row[0]: float(row[2].replace(",", "").rstrip("%")) for row in rows}
    least = {
        "NYISO NYC": 9447,
        "NYISO NORTH": 9466,
        "Belgium": 225_018,
        "Germany": 163_263,
        "Denmark 2023-24": 108_300,
        "Eber": 11.5e6,
        "Mean of the three homes": 79,
        "Mean of the five wind farms": 35,
    }
    assert {name: found[name] for name in least if found[name] < least[name]} == {}
    assert found["Solar home bench"] < 0.5633  # the bench's plain rule


@pytest.mark.parametrize("scoring", [[], ["--paths", "200", "--horizon", "14d"]])
def test_a_month_of_training_is_enough_to_beat_greedy(windkeel, root, scoring):
    """Commitments that are known ahead give its forecasts many inputs, none of which helps on this farm."""
    study = root / "data/studies/commitment/demo.toml"
    found = windkeel.json("run", study, "--policies", "greedy,adaptive,optimal", *scoring)["policies"]
    assert found["adaptive"]["gap_closed"] > (0.05 if scoring else 0.2)


@pytest.mark.parametrize("sight", [[], ["--known-ahead", "2h", "--price-delay", "1h"]])
def test_paths_give_the_same_bits_on_any_threads(windkeel, sample, sight):
    flags = ["--train", "10d", "--paths", "21", "--horizon", "200", "--policies", "none,adaptive,optimal"]
    one, three = (
        windkeel.json("run", sample, *BATTERY, *flags, *sight, "--threads", threads)["policies"]
        for threads in (1, 3)
    )
    assert one["optimal"]["cost"] < one["adaptive"]["cost"] < one["none"]["cost"]
    assert one["adaptive"]["cost"] == three["adaptive"]["cost"]
