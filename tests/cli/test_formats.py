"""Files that a release stored must open, whole, in every later one. Never write the fixtures again.

Those of format 1 are a `run` and a `fit` of `osc` on the first 399 rows of data/synthetic_farm.csv, with the
options in their `study` attribute. Only the folder was taken out of their paths. frame.h5 is a run of
`greedy` from Python, which holds its frame of the first 96 rows.
"""

import io
import json
import math
import shutil

import h5py
import pandas as pd
import pytest
import windkeel as wk
import xarray as xr
from test_report import data_of

COSTS = {"none": 18678.1374, "greedy": 17709.193708, "osc": 17709.193708, "optimal": 16894.357089}


@pytest.fixture
def stored(root, tmp_path):
    """A copy, since `control` writes to its model."""
    return shutil.copytree(root / "tests" / "fixtures" / "format-1", tmp_path / "format-1")


@pytest.mark.parametrize("name", ["results.h5", "model.h5"])
def test_python_opens_every_array_and_attribute(stored, name):
    found, plain = wk.open(stored / name), xr.load_dataset(stored / name)
    assert plain.attrs["format_version"] == 1
    xr.testing.assert_identical(found, plain)


def test_results_export_and_report(windkeel, stored):
    steps = pd.read_csv(io.StringIO(windkeel.ok("export", stored / "results.h5").stdout))
    assert (len(steps), steps.time[0]) == (4 * 111, "2025-01-07T00:00:00Z")
    assert steps.groupby("policy").step_cost.sum().to_dict() == pytest.approx(COSTS, rel=1e-9)
    windkeel.ok("report", stored / "results.h5", "-o", stored / "page.html")
    assert "16894.3" in json.dumps(data_of(stored / "page.html"))


def test_the_recorded_study_still_gives_its_result(windkeel, stored, sample):
    (stored / "farm.csv").write_text("".join(sample.read_text().splitlines(keepends=True)[:400]))
    (stored / "study.toml").write_text(xr.load_dataset(stored / "results.h5").attrs["study"])
    policies = windkeel.json("run", stored / "study.toml")["policies"]
    assert {name: found["cost"] for name, found in policies.items()} == pytest.approx(COSTS, rel=1e-9)


def test_a_result_that_holds_its_frame_is_made_again(windkeel, stored):
    cost = windkeel.json("run", stored / "frame.h5")["policies"]["greedy"]["cost"]
    assert cost == pytest.approx(xr.load_dataset(stored / "frame.h5").cost.item(), rel=1e-9)


@pytest.mark.parametrize(("price", "discharge"), [(26, 0), (27, 0.5)])
def test_the_model_decides_by_its_value_function(windkeel, stored, price, discharge):
    """At half charge its F makes a delivered MWh worth something between these prices."""
    line = {"time": "2025-01-07T00:00Z", "actual": 0, "committed": 0.5}
    line |= {"price_shortage": price, "price_surplus": 1}
    answer = json.loads(windkeel.ok("control", stored / "model.h5", input=json.dumps(line)).stdout)
    assert answer["discharge_mw"] == pytest.approx(discharge)
    assert answer["soc_mwh"] == pytest.approx(4 - 1.1 * discharge / 2)


def test_the_layout_of_adaptive_is_that_of_its_method(windkeel, sample, tmp_path):
    """A change here needs a new number for the method, so that older models are fitted again."""
    flags = ["--capacity", "8MWh", "--train", "4d", "--policy", "adaptive", "-o", tmp_path / "model.h5"]
    windkeel.ok("fit", sample, *flags)
    with h5py.File(tmp_path / "model.h5") as model:
        own = {
            name[7:]: len(model[name]) for name in model if name.startswith("policy_") and "index" not in name
        }
        assert model["policy_method"][0] == 3
    assert (len(own), sum(own.values())) == (64, 63_771)
    assert (own["coefficients"], own["forecast_weights"], own["daily_shapes"]) == (1472, 4608, 2400)


@pytest.mark.parametrize(
    ("policy", "array", "number"),
    [
        ("osc", "value", math.nan),
        ("osc", "discount", 2),
        ("osc", "start", math.inf),
        ("sosc", "rises", math.nan),
        ("smpc", "value", math.inf),
        ("smpc", "coefficients", math.nan),
        ("mpc", "price_weights", math.nan),
        ("mpc", "scales", math.nan),
        ("dqn", "weights", math.nan),
    ],
)
def test_a_damaged_number_in_a_policy_is_refused(windkeel, sample, tmp_path, policy, array, number):
    path = tmp_path / "model.h5"
    windkeel.ok("fit", sample, "--capacity", "8MWh", "--train", "2d", "--policy", policy, "-o", path)
    with h5py.File(path, "r+") as model:
        model[f"policy_{array}"][0] = number
    error = windkeel.refuses("control", path, input="")
    assert f"'{array}'" in error
    assert "fit the model again" in error
