"""`run` and `fit`: Monte Carlo, results files, study files and bad input."""

import hashlib
import os
import pty
import re
import resource
import subprocess

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from farms import random_rows, write_farm

BATTERY = ["--capacity", "100MWh", "--power", "50MW"]
QUICK = [*BATTERY, "--policies", "none,greedy,osc,optimal"]


def test_backtest_file_opens_in_xarray_and_ncdump(windkeel, sample, tmp_path):
    file = tmp_path / "out.h5"
    found = windkeel.json("run", sample, *QUICK, "-o", file)
    out = xr.load_dataset(file)
    assert out.cost.dims == ("policy", "path") and out.soc.dims == ("policy", "time")
    assert out.cost.sel(policy="osc").item() == found["policies"]["osc"]["cost"]
    assert list(out.time.values[:2]) == list(pd.to_datetime(["2025-01-31T00:00", "2025-01-31T00:30"]))
    assert all("units" in array.attrs for array in out.data_vars.values())
    assert (out.format_version, out.seed, out.backend) == (1, 1, found["backend"])
    assert hashlib.sha256(sample.read_bytes()).hexdigest() in out.input_sha256
    dump = subprocess.check_output(["ncdump", "-t", "-v", "time", file], text=True)
    assert "double soc(policy, time)" in dump and "2025-01-31 00:30" in dump
    assert os.listdir(tmp_path) == ["out.h5"]


def test_the_recorded_study_gives_the_same_result(windkeel, sample, tmp_path):
    windkeel.ok(
        "run",
        sample.name,
        *QUICK,
        "--paths",
        20,
        "--horizon",
        "3d",
        "--seed",
        7,
        "-o",
        tmp_path / "a.h5",
        cwd=sample.parent,
    )
    first = xr.load_dataset(tmp_path / "a.h5")
    (tmp_path / "again.toml").write_text(first.study)
    windkeel.ok("run", tmp_path / "again.toml", "-o", tmp_path / "b.h5")
    again = xr.load_dataset(tmp_path / "b.h5")
    xr.testing.assert_equal(again, first)
    assert again.study == first.study


def test_monte_carlo_statistics(windkeel, sample, tmp_path):
    found = windkeel.json("run", sample, *QUICK, "--paths", 400, "--horizon", "4d", "-o", tmp_path / "out.h5")
    cost = xr.load_dataset(tmp_path / "out.h5").cost
    assert (found["paths"], found["steps"]) == (400, 192)
    for name, policy in found["policies"].items():
        own = cost.sel(policy=name).values
        expected = [
            own.mean(),
            own.std(ddof=1) / 20,
            *np.quantile(own, [0.05, 0.95]),
            np.sort(own)[-20:].mean(),
        ]
        assert [policy[key] for key in ("cost", "stderr", "p05", "p95", "cvar95")] == pytest.approx(
            expected, rel=1e-12
        )
        assert (own >= cost.sel(policy="optimal") - 1e-6).all()
    paired = (cost.sel(policy="greedy") - cost.sel(policy="osc")).values
    assert found["policies"]["osc"]["saving"]["greedy"] == pytest.approx(
        {"mean": paired.mean(), "stderr": paired.std(ddof=1) / 20}
    )
    assert "only the draw of paths" in windkeel.ok("run", sample, *QUICK, "--paths", 2, "--horizon", 5).stdout


def test_paths_come_from_the_steps_asked_for(windkeel, tmp_path):
    farm = write_farm(tmp_path / "farm.csv", [[9, 10, 5, 1]] * 48 + [[7, 10, 5, 1]] * 48)
    flags = ["--capacity", "1MWh", "--train", "2d", "--policies", "none", "--paths", 3, "--horizon", 100]
    assert windkeel.json("run", farm, *flags)["policies"]["none"]["cost"] == 500
    assert windkeel.json("run", farm, *flags, "--paths-from", "scored")["policies"]["none"]["cost"] == 1500


def test_threads_and_instruction_sets_change_no_bit(windkeel, sample, tmp_path):
    results = []
    for threads, isa in [(1, ""), (2, "avx2"), (7, "scalar")]:
        flags = [
            "--paths",
            1001,
            "--horizon",
            60,
            "--threads",
            threads,
            "--backend",
            "cpu",
            "--time-of-day",
            "--levels",
            30,
        ]
        windkeel.ok("run", sample, *QUICK, *flags, "-o", tmp_path / "out.h5", env={"WINDKEEL_ISA": isa})
        results.append(xr.load_dataset(tmp_path / "out.h5"))
    for other in results[1:]:
        xr.testing.assert_equal(other, results[0])


def test_memory_does_not_grow_with_paths_times_steps(windkeel, sample):
    def peak_kb(horizon):
        flags = [
            *BATTERY,
            "--policies",
            "greedy",
            "--backend",
            "cpu",
            "--paths",
            "2000",
            "--horizon",
            str(horizon),
        ]
        measured = subprocess.Popen(
            ["sh", "-c", '"$@" >/dev/null & wait $!', "sh", windkeel.path, "run", sample, *flags]
        )
        _, status, usage = os.wait4(measured.pid, 0)
        measured.returncode = status
        assert status == 0
        return usage.ru_maxrss

    assert peak_kb(40_000) < peak_kb(100) + 20_000  # one series of these paths would take 640,000


def test_progress_shows_on_a_terminal_only(windkeel, sample):
    flags = [*BATTERY, "--policies", "greedy", "--paths", "10000000", "--horizon", "10000"]
    screen, terminal = pty.openpty()
    with subprocess.Popen([windkeel.path, "run", sample, *flags], stderr=terminal) as running:
        os.close(terminal)
        try:
            shown = b""
            while b"greedy: 0%" not in shown:
                shown += os.read(screen, 1000)
        finally:
            running.kill()
    assert "%" not in windkeel.ok("run", sample, *BATTERY, "--policies", "smpc", "--train", "80d").stderr


def test_flags_override_a_study_whose_data_is_relative_to_it(windkeel, root, sample):
    study = root / "data" / "studies" / "commitment" / "demo.toml"
    found = windkeel.json("run", study, "--capacity", "20000kWh", "--policies", "greedy", cwd="/")
    direct = windkeel.json("run", sample, "--capacity", "20MWh", "--power", "50MW", "--policies", "greedy")
    assert found["policies"]["greedy"]["cost"] == direct["policies"]["greedy"]["cost"]


def test_a_discount_may_be_a_horizon(windkeel, sample):
    by_time, by_factor = (
        windkeel.json("fit", sample, *BATTERY, "--discount", d)["value"] for d in ("5h", 0.9)
    )
    assert by_time == by_factor


def test_levels_follow_the_power_limit(windkeel, sample):
    slow = ["--capacity", "100MWh", "--power", "2MW"]
    assert len(windkeel.json("fit", sample, *slow)["value"]) == 1 + 445
    assert "cannot move at all" in windkeel.ok("fit", sample, *slow, "--levels", 20).stderr


def test_no_capacity_costs_the_same_under_every_policy(windkeel, tmp_path):
    farm = write_farm(tmp_path / "farm.csv", random_rows(1, 200))
    everything = "none,greedy,lyapunov,threshold,mpc,dqn,osc,sosc,smpc,adaptive,optimal"
    for paths in ([], ["--paths", 3, "--horizon", 20]):
        found = windkeel.json("run", farm, "--capacity", "0MWh", "--policies", everything, *paths)["policies"]
        assert [policy["cost"] for policy in found.values()] == pytest.approx(
            [found["none"]["cost"]] * len(found)
        )
        assert found["osc"]["gap_closed"] is None


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--capacity 94", "--capacity '94' needs an energy"),
        ("--capacity 94MW", "--capacity '94MW' needs an energy"),
        ("--capacity=-1MWh", "--capacity '-1MWh'"),
        ("--capacity nanMWh", "--capacity"),
        ("--capacity 94 MWh", "unexpected argument 'MWh'"),
        ("--power 5MWh", "--power '5MWh' needs a power"),
        ("--initial 1.5", "--initial"),
        ("--initial 0.1 --soc-min 0.2", "outside the band"),
        ("--soc-min 0.8 --soc-max 0.2", "--soc-min"),
        ("--discount 1", "--discount"),
        ("--discount 1min", "at least one step"),
        ("--levels 0", "--levels"),
        ("--levels 2.5", "--levels"),
        ("--levels 900000", "ask for less (see --levels)"),
        ("--paths 0", "--paths"),
        ("--paths 2000000000 --policies " + ",".join(["none"] * 400), "--paths 2000000000 would need"),
        ("--paths 10 --horizon 2000000000 --policies optimal", "ask for less (see --horizon)"),
        ("--paths 10 --horizon 45min", "whole number of the data's steps"),
        ("--policies ocs", "did you mean 'osc'"),
        ("--polices osc", "did you mean '--policies'"),
        ("--train 0", "needs training steps"),
        ("--train 1y", "leaves nothing to score"),
        ("--commit magic:3h", "persistence:3h"),
        ("--commit persistence:3h --known-ahead 4h", "future wind"),
        ("--backend tpu", "auto|cpu|cuda"),
        ("--problem weather", "commitment"),
        ("--ramp 0.5", "--problem market"),
        ("--threads 0", "--threads"),
        ("--self-discharge 0.01", "1%/h"),
        ("--wear mileage", "--capacity-cost"),
        ("--price-shortage spot", "spot"),
        ("-o /no/such/folder/out.h5", "/no/such/folder/out.h5"),
        ("-o /", "folder"),
    ],
)
def test_a_bad_option_is_named(windkeel, sample, flags, words):
    assert words in windkeel.refuses("run", sample, "--capacity", "10MWh", *flags.split())


def test_bad_data_is_named(windkeel, tmp_path):
    farm = write_farm(tmp_path / "farm.csv", random_rows(1, 50))
    assert "--capacity" in windkeel.refuses("run", farm)
    assert "gone.csv" in windkeel.refuses("run", tmp_path / "gone.csv", *BATTERY)
    frame = pd.read_csv(farm)
    for column in frame.columns[1:]:
        frame.drop(columns=column).to_csv(farm, index=False)
        assert column in windkeel.refuses("run", farm, *BATTERY)
    frame = frame.astype(str)
    frame.loc[8, "committed"] = "twelve"
    frame.to_csv(farm, index=False)
    assert re.search("farm.csv.*10.*committed.*twelve", windkeel.refuses("run", farm, *BATTERY))


def test_an_unknown_key_suggests_the_nearest(windkeel, tmp_path):
    (tmp_path / "study.toml").write_text('data = "farm.csv"\ncapactiy = "1MWh"\n')
    assert re.search(
        "line 2.*capactiy.*did you mean 'capacity'", windkeel.refuses("run", tmp_path / "study.toml")
    )


def test_nothing_is_lost_to_a_bad_output(windkeel, tmp_path):
    farm = write_farm(tmp_path / "farm.csv", random_rows(1, 500))
    assert "it is an input" in windkeel.refuses("run", farm, *QUICK, "-o", farm)
    old = tmp_path / "out.h5"
    old.write_text("an earlier result")
    full = windkeel(
        "run",
        farm,
        *QUICK,
        "-o",
        old,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    assert full.returncode == 1 and "out.h5" in full.stderr and "greedy" in full.stdout
    assert old.read_text() == "an earlier result"
    assert sorted(os.listdir(tmp_path)) == ["farm.csv", "out.h5"]


def test_a_newer_format_is_refused_by_name(windkeel, sample, tmp_path):
    model = tmp_path / "model.h5"
    windkeel.ok("fit", sample, *BATTERY, "-o", model)
    assert xr.load_dataset(model).value.dims == ("level",)
    with h5py.File(model, "r+") as file:
        file.attrs["format_version"] = 2
    assert "format_version 2" in windkeel.refuses("control", model, input="")


def test_the_page_of_options_is_current(windkeel, root):
    assert (root / "docs/reference/options.md").read_text() == windkeel.ok("options").stdout


@pytest.mark.parametrize(
    ("command", "study"),
    [
        ("run", 'capacity = "9MWh"\npolicies = ["none", "osc"]\npaths = 9\nhorizon = 20\nseed = 5'),
        ("size", 'policy = "greedy"\ncapacity_cost = "9/kWh"\nprice_growth = "-3%/y"\ncurrency = "EUR"'),
        ("sweep", 'policies = ["none", "greedy"]\n[sweep]\ncapacity = ["1MWh", "2MWh"]'),
    ],
    ids=["run", "size", "sweep"],
)
def test_a_result_is_made_again_from_its_own_file(windkeel, tmp_path, command, study):
    write_farm(tmp_path / "farm.csv", random_rows(1, 200))
    (tmp_path / "study.toml").write_text(f'data = "farm.csv"\n{study}\n')
    first, again = tmp_path / "first.h5", tmp_path / "again.h5"
    windkeel.ok(command, "study.toml", "-o", first, cwd=tmp_path)
    assert "has changed" not in windkeel.ok("run", first, "-o", again).stderr
    xr.testing.assert_equal(xr.load_dataset(first), xr.load_dataset(again))
    assert "it is an input" in windkeel.refuses("run", first, "-o", first)
    write_farm(tmp_path / "farm.csv", random_rows(2, 200))
    changed = windkeel.ok("run", first, "--capacity", "0MWh", "--policies", "none,greedy", "-o", again)
    assert "farm.csv has changed since" in changed.stderr
    assert (xr.load_dataset(again).saving == 0).all()
