"""The kinds of file that release 0.1 did not write must open in every later release. Never write them again.

tests/fixtures/format-1-additions was made from the synthetic data of tests/fixtures/release-0.1. Each HDF5
file has its options in the attribute `study`.

- model_NAME.h5 was fitted, and then given some lines of live control, so it also holds a live state: sold
  positions and bids, a month's peak, pending contracts, several devices, or a jump in time that can be
  undone. model_NAME.jsonl has the next lines and their answers.
- result_NAME.h5 has its export in result_NAME.csv.
- stopped.h5.journal is what a full disk left of the sweep stopped.toml.
- drawn_paths.nc is the dataset of `windkeel.paths`, saved with `to_netcdf`.
"""

import json
import re
import shutil
from pathlib import Path

import pytest
import windkeel as wk
import xarray as xr
from test_released import RELEASE, assert_exports_and_reports, assert_keeps, json_lines

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format-1-additions"


def names(pattern):
    return sorted(path.stem for path in FIXTURES.glob(pattern))


@pytest.fixture
def stored(tmp_path):
    """A copy, since `control` and `sweep` write files."""
    folder = shutil.copytree(FIXTURES, tmp_path / "stored")
    shutil.copy(RELEASE / "farm.csv", folder)
    return folder


def control(windkeel, model):
    """The stored steps that follow a model's state, and today's answers to their lines."""
    steps = json_lines(model.with_suffix(".jsonl").read_text())
    lines = "".join(json.dumps(step["line"]) + "\n" for step in steps)
    return steps, json_lines(windkeel.ok("control", model, input=lines).stdout)


@pytest.mark.parametrize("name", names("*.h5"))
def test_python_opens_every_array_and_attribute(name):
    file = FIXTURES / f"{name}.h5"
    xr.testing.assert_identical(wk.open(file), xr.load_dataset(file))


@pytest.mark.parametrize("name", names("result_*.h5"))
def test_results_export_as_they_did_and_make_a_report(windkeel, stored, name):
    assert_exports_and_reports(windkeel, stored / f"{name}.h5")


@pytest.mark.parametrize("name", [name for name in names("model_*.h5") if "adaptive" not in name])
def test_a_model_carries_on_as_it_did(windkeel, stored, name):
    steps, answers = control(windkeel, stored / f"{name}.h5")
    # A warning must stay, and its wording may change.
    expected = [step["answer"] | ({"warning": None} if "warning" in step["answer"] else {}) for step in steps]
    assert_keeps(expected, answers)


def test_a_model_of_adaptive_gives_feasible_decisions(windkeel, stored):
    """Its numbers are not pinned, since the policy is meant to improve. The battery is 20 MWh and 10 MW."""
    model = stored / "model_site_adaptive.h5"
    soc, efficiency = wk.open(model).attrs["stored_mwh"], 0.93
    steps, answers = control(windkeel, model)
    assert [answer["time"] for answer in answers] == [step["line"]["time"] for step in steps]
    for answer in answers:
        charge, discharge = answer["charge_mw"], answer["discharge_mw"]
        assert min(charge, discharge) == 0 and max(charge, discharge) <= 10 + 1e-9
        soc += charge * efficiency - discharge / efficiency
        assert answer["soc_mwh"] == pytest.approx(soc, abs=1e-9) and 0 <= answer["soc_mwh"] <= 20
    assert any(answer["charge_mw"] + answer["discharge_mw"] > 0 for answer in answers)


def test_a_sweeps_journal_is_resumed_by_its_own_version_and_refused_by_another(windkeel, stored):
    """If this fails after a change to the sweep's messages, increase kEncoding."""
    windkeel.ok("sweep", "stopped.toml", "-o", "whole.h5", cwd=stored)
    whole = wk.open(stored / "whole.h5")
    journal = (stored / "stopped.h5.journal").read_bytes()
    version = re.search(r"^windkeel=(.*)", whole.attrs["identity"])[1]
    resume = ("sweep", "stopped.toml", "-o", "stopped.h5", "--resume")
    if f"windkeel={version}\n".encode() in journal:
        assert windkeel.json(*resume, cwd=stored)["effort"]["resumed_share"] == 0.25
        xr.testing.assert_allclose(wk.open(stored / "stopped.h5").cost, whole.cost, rtol=1e-7)
    else:
        assert f"windkeel was 0.1.0 (3), and is {version}" in windkeel.refuses(*resume, cwd=stored)
        assert (stored / "stopped.h5.journal").read_bytes() == journal


def test_drawn_paths_are_scored_as_a_scenario_file(windkeel, stored):
    flags = ["--capacity", "20MWh", "--train", "10d", "--policies", "none"]
    found = windkeel.json("run", "farm.csv", *flags, "--scenario-file", "drawn_paths.nc", cwd=stored)
    drawn = xr.load_dataset(stored / "drawn_paths.nc")
    short = drawn.committed - drawn.actual
    costs = xr.where(short > 0, short * drawn.price_shortage, -short * drawn.price_surplus).sum("step")
    assert found["policies"]["none"]["cost"] == pytest.approx(float(costs.mean()), rel=1e-9)
