"""The Python package gives what the command line writes, from files, frames and arrays."""

import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import tomllib
import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from typing import NamedTuple

import h5py
import numpy as np
import pandas as pd
import pytest
import windkeel as wk
import xarray as xr

pytestmark = pytest.mark.filterwarnings("ignore::windkeel.WindkeelWarning")

BATTERY = {"capacity": "60MWh", "power": "20MW", "train": "3d"}
QUICK = {**BATTERY, "policies": ["greedy", "osc"]}
ENDLESS = {**BATTERY, "policies": "greedy", "paths": 2_000_000, "horizon": 100_000, "threads": 1}
TRAINING = 144


@pytest.fixture(scope="module")
def frame(sample):
    """A week, with a gap among the scored steps, and numbers that need all their digits."""
    week = pd.read_csv(sample, parse_dates=["time"], index_col="time").iloc[460:800]
    return week * (1 + np.random.default_rng(1).uniform(0, 1e-3, week.shape))


@pytest.fixture(scope="module")
def farm(frame, tmp_path_factory):
    frame.to_csv(file := tmp_path_factory.mktemp("python") / "farm.csv")
    return file


def flags(options):
    texts = {key: ",".join(value) if isinstance(value, list) else value for key, value in options.items()}
    return [f"--{key.replace('_', '-')}={text}" for key, text in texts.items()]


def assert_identical(found, wanted):
    """But for the time taken."""
    found, wanted = (one.assign_attrs(seconds=0) for one in (found, wanted))
    xr.testing.assert_identical(found, wanted)
    assert {name: found[name].dtype for name in found.variables} == {
        name: wanted[name].dtype for name in wanted.variables
    }


def python(script, *args, launcher=(), **kwargs):
    env = {**os.environ, "PYTHONPATH": os.path.dirname(os.path.dirname(wk.__file__))}
    command = [*launcher, sys.executable, "-c", script, *map(str, args)]
    return subprocess.Popen(command, env=env, text=True, stdout=subprocess.PIPE, **kwargs)


@pytest.mark.parametrize(
    ("verb", "options"),
    [
        ("run", QUICK),
        ("run", {**QUICK, "paths": 40, "horizon": "2d", "block": "1d", "seed": 7}),
        ("size", {"capacity_cost": "50/kWh", "capacities": ["5MWh", "20MWh"], "train": "3d"}),
        ("sweep", QUICK),
    ],
)
def test_a_verb_gives_what_the_command_writes(windkeel, farm, tmp_path, verb, options):
    windkeel.ok(verb, farm, *flags(options), "-o", tmp_path / "command.h5")
    wanted = xr.load_dataset(tmp_path / "command.h5")
    assert_identical(getattr(wk, verb)(farm, **options), wanted)
    assert_identical(getattr(wk, verb)(farm, **options, output=tmp_path / "python.h5"), wanted)
    assert_identical(xr.load_dataset(tmp_path / "python.h5"), wanted)
    with h5py.File(tmp_path / "command.h5"):  # another HDF5 has it open, in this process
        assert_identical(wk.open(tmp_path / "command.h5"), wanted)


def test_axes_are_a_sweep_table(windkeel, farm, tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(f'data = "{farm}"\n[sweep]\ncapacity = ["5MWh", "9MWh"]\ndiscount = [0.5, 0.75]\n')
    windkeel.ok("sweep", study, "--policies", "osc", "-o", tmp_path / "out.h5")
    wanted = xr.load_dataset(tmp_path / "out.h5")
    axes = {"capacity": ["5MWh", "9MWh"], "discount": np.array([0.5, 0.75])}
    assert_identical(wk.sweep(farm, axes, policies="osc"), wanted)
    assert_identical(wk.sweep(study, policies="osc"), wanted)
    assert wk.sweep(study, {"discount": [0.1]}, capacity="1MWh", policies="osc").cost_mean.shape == (1, 1)
    assert wk.sweep(study, policies="osc", dry_run=True).attrs["cells"] == 4


class Problem(NamedTuple):
    study: str  # of a parametric model
    policy: str  # a quick one
    columns: dict[str, str]  # of `frame`, for each of its series


PRICES = {"price_forward": "price_shortage", "price_buy": "price_shortage", "price_sell": "price_surplus"}
PROBLEMS = {
    "market": Problem("tiny", "small_battery", {"wind": "actual", **PRICES}),
    "consumer": Problem("fast", "greedy", {"demand": "committed", "pv": "actual", "price": "price_shortage"}),
    "portfolio": Problem(
        "tiny1", "myopic", {"wind": "actual", "demand": "committed", "price": "price_shortage"}
    ),
}


def frame_for(problem, frame):
    return pd.DataFrame({series: frame[column] for series, column in PROBLEMS[problem].columns.items()})


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("verb", ["run", "sweep"])
def test_a_stated_model_by_study_or_by_keywords(windkeel, root, tmp_path, problem, verb):
    study = root / f"data/studies/{problem}/{PROBLEMS[problem].study}.toml"
    options = {"paths": 8, "horizon": 24, "policies": [PROBLEMS[problem].policy, "mdp"]}
    windkeel.ok(verb, study, *flags(options), "-o", tmp_path / "out.h5")
    wanted = xr.load_dataset(tmp_path / "out.h5")
    assert_identical(getattr(wk, verb)(data=study, **options), wanted)
    xr.testing.assert_equal(getattr(wk, verb)(**{**tomllib.loads(study.read_text()), **options}), wanted)


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("verb", ["run", "size"])
def test_every_problem_takes_a_frame(windkeel, frame, tmp_path, problem, verb):
    policy = PROBLEMS[problem].policy
    options = {"problem": problem, "train": "3d"} | {
        "run": {**BATTERY, "policies": policy},
        "size": {
            "capacity_cost": "50/kWh",
            "capacities": ["5MWh", "20MWh"],
            "powers": "5MW",
            "policy": policy,
        },
    }[verb]
    data = frame_for(problem, frame.interpolate().iloc[: 5 * 48])
    data.to_csv(tmp_path / "data.csv")
    windkeel.ok(verb, tmp_path / "data.csv", *flags(options), "-o", tmp_path / "out.h5")
    xr.testing.assert_equal(getattr(wk, verb)(data, **options), xr.load_dataset(tmp_path / "out.h5"))


def test_devices_may_be_a_frame(root):
    folder = root / "data/studies/portfolio"
    options = {"policies": ["myopic", "optimal"], "paths": 4, "horizon": 20}
    wanted = wk.run(folder / "five_devices.toml", **options)
    devices = pd.read_csv(folder / "five_devices.csv")
    for table in (devices, devices.set_index("name").rename_axis(None)):
        xr.testing.assert_equal(wk.run(folder / "five_devices.toml", devices=table, **options), wanted)


def test_a_market_policy_decides_as_a_backtest_across_a_pickle(frame):
    data = frame_for("market", frame.iloc[: TRAINING + 20])
    options = {**BATTERY, "problem": "market", "lead": "1h", "scenarios": 4}
    policy, answers = wk.fit(data, **options, policy="smpc"), []
    for when, row in data.iloc[TRAINING:].iterrows():
        answers.append(policy.decide(when, **row))
        policy = pickle.loads(pickle.dumps(policy))
    backtest = wk.run(data, **options, policies="smpc").isel(policy=0)
    np.testing.assert_allclose([one["contract_mw"] for one in answers[:-2]], backtest.contract[2:], atol=1e-9)
    np.testing.assert_allclose([one["soc_mwh"] for one in answers], backtest.soc, atol=1e-9)


def test_the_units_of_an_xarray_dataset_are_read(frame):
    whole = frame.round().tz_localize(None).to_xarray()
    in_kilowatts = whole.assign(actual=(1000 * whole.actual).assign_attrs(units="kW"))
    for data in (in_kilowatts, dict(in_kilowatts)):
        xr.testing.assert_allclose(wk.run(data, **QUICK).cost, wk.run(whole, **QUICK).cost, rtol=1e-12)


def test_a_path_may_start_at_home(farm, monkeypatch):
    monkeypatch.setenv("HOME", str(farm.parent))
    found = wk.run("~/farm.csv", **QUICK, output="~/home.h5")
    assert_identical(wk.open("~/home.h5"), found)


def test_a_sweep_of_a_frame_resumes(frame, tmp_path):
    options = {**QUICK, "axes": {"seed": [1, 2]}, "output": tmp_path / "out.h5", "resume": True}
    first = wk.sweep(frame, **options)
    assert_identical(wk.sweep(frame, **options), first)
    with pytest.raises(wk.InputError, match="<data> are new"):
        wk.sweep(2 * frame, **options)


SHAPES = {
    "index": lambda frame: frame,
    "unnamed index": lambda frame: frame.rename_axis(None),
    "column": lambda frame: frame.reset_index(),
    "shuffled": lambda frame: frame.reset_index().sample(frac=1, random_state=1),
    "other zone": lambda frame: frame.tz_convert("Asia/Kolkata"),
    "no zone": lambda frame: frame.tz_localize(None),
    "periods": lambda frame: frame.tz_localize(None).to_period("30min"),
    "text times": lambda frame: frame.set_axis(frame.index.astype(str)),
    "nullable": lambda frame: frame.astype("Float64"),
    "arrays": lambda frame: {
        name: column.to_numpy() for name, column in frame.tz_localize(None).reset_index().items()
    },
    "records": lambda frame: frame.tz_localize(None).to_records(),
    "xarray": lambda frame: frame.tz_localize(None).to_xarray(),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_frames_and_arrays_give_the_bits_of_a_file(frame, farm, shape):
    found = wk.run(SHAPES[shape](frame), **QUICK)
    xr.testing.assert_equal(found, wk.run(farm, **QUICK))
    np.testing.assert_array_equal(found.price_shortage, frame.price_shortage[TRAINING:])
    assert not os.path.exists(found.input_sha256.split()[1])


def test_a_series_may_have_a_frame_of_its_own(frame, farm):
    long = pd.concat({"A": frame.price_shortage, "B": 2 * frame.price_shortage}, names=["area"])
    series = {"price_shortage": {"data": long, "where": ["area=A"]}}
    found = wk.run(frame.drop(columns="price_shortage"), series=series, **QUICK)
    xr.testing.assert_equal(found.cost, wk.run(farm, **QUICK).cost)


def test_paths_may_be_arrays(farm):
    actual = np.random.default_rng(2).uniform(0, 100, (5, 30))
    paths = {"actual": actual, "committed": np.full(30, 50)}
    found = wk.run(farm, **BATTERY, policies="none", price_shortage=30, price_surplus=10, scenario_file=paths)
    wanted = 0.5 * np.where(actual < 50, 30 * (50 - actual), 10 * (actual - 50)).sum(axis=1)
    np.testing.assert_allclose(found.cost.sel(policy="none"), wanted, rtol=1e-12)


def test_values_are_written_as_flags_would_be(farm):
    found = wk.run(
        farm, **QUICK, known_ahead=timedelta(hours=2), curtail=np.True_, seed=np.int64(3), initial=None
    )
    for line in ('known_ahead = "7200.0s"', 'curtail = "true"', 'seed = "3"', 'policies = "greedy,osc"'):
        assert line in found.study
    assert "capacity_cost=COST/kWh" in wk.size.__doc__ and "resume" not in wk.size.__doc__


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda farm: wk.run(farm, capasity="1MWh"), "did you mean 'capacity'"),
        (lambda farm: wk.run(farm, capacity=20), "MWh"),
        (lambda farm: wk.run(farm, capacity=["1MWh", "2MWh"]), "one value"),
        (lambda farm: wk.run(farm, capacity="1MWh", policy="osc"), "it is for: fit size"),
        (lambda farm: wk.run(farm, capacity="1MWh", output=farm), "it is an input"),
        (lambda farm: wk.run(farm, capacity="1MWh", series={"actual": {"colum": "a"}}), "'column'"),
        (lambda farm: wk.run(farm, capacity="1MWh", scenario_file={"actual": [1, 2]}), "path, step"),
        (lambda farm: wk.run(farm.with_name("no\udcff.csv"), capacity="1MWh"), "cannot open"),
        (lambda farm: wk.run(capacity="1MWh"), "no file"),
        (lambda farm: wk.run({"actual": [1, 2, 3], "committed": [1]}, capacity="1MWh"), "one length"),
        (lambda farm: wk.run({"actual": [1.5, 2.5, 3.5]}, capacity="1MWh"), "<data>.*time"),
        (lambda farm: wk.sweep(farm, {"capacity": "1MWh"}), "needs a list"),
        (lambda farm: wk.sweep(farm, {"capacity": ["1MWh"]}, capacity="2MWh"), "both"),
        (lambda farm: wk.sweep(farm, {"capacity": ["1MWh"]}, policies="nonesuch"), "nonesuch"),
        (lambda farm: wk.fit(farm, capacity="1MWh", policy="optimal"), "future"),
        (lambda farm: wk.fit(farm, capacity="1MWh", problem="consumer"), "no column"),
        (lambda farm: wk.open(farm), "not a results or model file"),
        (lambda farm: wk.Policy.load(farm.with_name("absent.h5")), "no such file"),
    ],
)
def test_bad_input_is_a_value_error(farm, call, words):
    with pytest.raises(wk.InputError, match=words) as caught:
        call(farm)
    assert isinstance(caught.value, ValueError)


def test_an_array_with_no_names_and_misplaced_axes_are_type_errors(farm):
    with pytest.raises(TypeError, match="axes"):
        wk.sweep(farm, sweep={"seed": [1, 2]}, capacity="1MWh")
    with pytest.raises(TypeError, match="arrays by name"):
        wk.run(np.zeros((9, 4)), capacity="1MWh")


def test_a_warning_comes_once_and_points_at_the_caller(frame):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        wk.sweep(frame, {"seed": [1, 2]}, **BATTERY, policies="osc", levels=2)
    (warning,) = [one for one in caught if "--levels" in str(one.message)]
    assert (warning.category, warning.filename) == (wk.WindkeelWarning, __file__)


@pytest.mark.parametrize("name", ["osc", "adaptive"])
def test_a_policy_decides_as_a_backtest_across_a_pickle_and_a_file(windkeel, frame, tmp_path, name):
    policy = wk.fit(frame, **BATTERY, policy=name)
    assert policy.summary["train_steps"] == TRAINING and name in repr(policy)
    steps = list(frame.iloc[TRAINING:].iterrows())
    answers = [policy.decide(when, **row) for when, row in steps[:50]]
    policy = pickle.loads(pickle.dumps(policy))
    answers += [policy.decide(when.to_datetime64(), **row) for when, row in steps[50:100]]
    policy.save(model := tmp_path / "model.h5")
    lines = [
        json.dumps({"time": str(when), **json.loads(row.to_json(double_precision=15))}) for when, row in steps
    ]
    policy = wk.Policy.load(model)
    answers += [policy.decide(when.isoformat(), **row) for when, row in steps[100:]]
    backtest = wk.run(frame, **BATTERY, policies=name).isel(policy=0)
    assert [answer["soc_mwh"] for answer in answers] == list(backtest.soc.values)
    controlled = json.loads(windkeel.ok("control", model, input=lines[100]).stdout)
    assert controlled["soc_mwh"] == pytest.approx(answers[100]["soc_mwh"], rel=1e-12)


def test_a_fitted_policy_is_the_model_of_the_command(windkeel, farm, tmp_path):
    windkeel.ok("fit", farm, *flags(BATTERY), "-o", tmp_path / "command.h5")
    policy = wk.fit(farm, **BATTERY, output=tmp_path / "output.h5")
    policy.save(tmp_path / "saved.h5")
    wanted = xr.load_dataset(tmp_path / "command.h5")
    for found in (policy.to_dataset(), wk.open(tmp_path / "output.h5"), wk.open(tmp_path / "saved.h5")):
        assert_identical(found, wanted)


def test_a_bad_step_changes_nothing(frame):
    policy = wk.fit(frame, **BATTERY)
    before = policy.to_dataset()
    when, row = frame.index[TRAINING], dict(frame.iloc[TRAINING])
    for bad, words in [
        ({"actual": np.inf}, "actual"),
        ({"soc_mwh": 61}, "capacity"),
        ({"actual": "1"}, "actual"),
    ]:
        with pytest.raises(wk.InputError, match=words):
            policy.decide(when, **{**row, **bad})
    with pytest.raises(wk.InputError, match="late"):
        policy.decide(frame.index[0], **row)
    xr.testing.assert_identical(policy.to_dataset(), before)


def test_loading_takes_the_journal_of_a_killed_controller(windkeel, frame, tmp_path):
    wk.fit(frame, **BATTERY, output=(model := tmp_path / "model.h5"))
    line = {"time": str(frame.index[TRAINING]), **frame.iloc[TRAINING], "actual": 0, "committed": 9}
    command = [windkeel.path, "control", model]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as live:
        print(json.dumps(line), file=live.stdin, flush=True)
        answer = json.loads(live.stdout.readline())
        with pytest.raises(wk.InputError, match="in use"):
            wk.Policy.load(model)
        live.kill()
    assert wk.Policy.load(model).to_dataset().stored_mwh == answer["soc_mwh"] != wk.open(model).stored_mwh


@pytest.mark.parametrize("verb", [wk.run, wk.sweep])
def test_other_threads_run_and_progress_can_stop_the_work(farm, tmp_path, verb):
    ticks, reports = [], []
    ticker = threading.Timer(0.15, lambda: ticks.append(1))

    def progress(task, done):
        reports.append(done)
        if ticks and done > 0:
            raise LookupError

    ticker.start()
    with pytest.raises(LookupError):
        verb(farm, **ENDLESS, progress=progress, output=tmp_path / "out.h5")
    assert 0 < reports[-1] < 1 and not (tmp_path / "out.h5").exists()
    for _ in range(100):  # until this process is idle again
        used = time.process_time()
        time.sleep(0.2)
        if time.process_time() - used < 0.01:
            return
    pytest.fail("the work went on")


def test_ctrl_c_raises_and_leaves_python_usable(farm):
    script = f"""
import sys, windkeel
try:
    windkeel.sweep(sys.argv[1], progress=True, **{ENDLESS})
except KeyboardInterrupt:
    print(windkeel.run(sys.argv[1], **{QUICK}).cost.shape)
"""
    with python(script, farm, stderr=subprocess.PIPE) as child:
        try:
            assert any(line.startswith("sweep: 0% after") for line in child.stderr)
            child.send_signal(signal.SIGINT)
            assert (child.communicate(timeout=60)[0], child.returncode) == ("(2, 1)\n", 0)
        finally:
            child.kill()


def test_calls_from_several_threads_agree(farm, tmp_path):
    def call(i):
        wk.run(farm, **QUICK, threads=1, output=tmp_path / f"{i}.h5")
        return wk.open(tmp_path / f"{i}.h5")

    with ThreadPoolExecutor(4) as pool:
        for found in pool.map(call, range(12)):
            xr.testing.assert_equal(found, wk.run(farm, **QUICK))


def test_a_sweep_is_shared_under_mpirun(farm, windkeel):
    if not windkeel.path.with_name("libwindkeel_mpi.so").exists():
        pytest.skip("built without MPI")
    options = {**QUICK, "paths": 200, "horizon": 100, "block": "1d", "threads": 1}
    script = f"""
import sys, windkeel
policies = ["osc", lambda seen: seen["generation"] - seen["committed"]]
found = windkeel.sweep(sys.argv[1], {{"seed": [1, 2]}}, **{options} | {{"policies": policies}})
if found:
    print(float(found.cost.sum()))
"""
    mpirun = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-n", "2"]
    printed = python(script, farm, launcher=mpirun).communicate(timeout=300)[0]
    alone = wk.sweep(farm, {"seed": [1, 2]}, **options | {"policies": ["osc", "greedy"]})
    assert printed == f"{float(alone.cost.sum())}\n"


def test_a_site_takes_a_tariff_as_dicts_and_published_prices_as_a_dict():
    times = pd.date_range("2024-01-01", periods=24 * 5, freq="h")
    options = {"problem": "site", "capacity": "2MWh", "power": "1MW"}
    tariff = [{"hours": "22-6", "buy": 50}, {"hours": range(6, 22), "buy": "0.2/kWh"}, {"sell": 0}]
    billed = wk.run(
        {"time": times, "demand": np.ones(120)}, **options, tariff=tariff, policies="none", train="2d"
    )
    assert billed.cost.item() == pytest.approx(3 * (8 * 50 + 16 * 200))
    day = np.where(np.arange(24) < 12, 20.0, 90.0)
    policy = wk.fit({"time": times, "price_day_ahead": np.tile(day, 5)}, **options, markets="day-ahead")
    first = policy.decide("2024-01-06 00:00", price_day_ahead=day[0], ahead={"price_day_ahead": day[1:]})
    assert sum(first["schedule"][:12]) < 0 < sum(first["schedule"][12:])
    assert policy.decide("2024-01-06 01:00")["cost"] == pytest.approx(-20 * first["schedule"][1])
