"""Today's program gives the answers of release 0.1, and opens the results and models that it stored.

tests/fixtures/release-0.1 holds synthetic inputs, and what that release made of them. Never write it again.
"""

import io
import json
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

RELEASE = Path(__file__).parents[1] / "fixtures" / "release-0.1"
ANSWERS = json.loads((RELEASE / "answers.json").read_text())
# These keys must stay, but their values may change: timings, wording, a solver's path to its answer,
# `adaptive`, which is meant to improve, and `lq`, whose answer depended on the unit of power.
MAY_CHANGE = {"seconds", "effort", "backend", "notes", "warnings", "stderr_covers", "sweeps", "residual"}
MAY_CHANGE |= {"adaptive", "lq"}


def leaves(value, path=()):
    """Each number, text or null of some JSON, by the keys and places that lead to it."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from leaves(item, (*path, key))
    elif isinstance(value, list) and not MAY_CHANGE & set(path):
        yield (*path, "length"), len(value)
        for place, item in enumerate(value):
            yield from leaves(item, (*path, place))
    else:
        yield path, value


def assert_keeps(released, found):
    found = dict(leaves(found))
    for path, value in leaves(released):
        if value is None:
            assert any(known[: len(path)] == path for known in found), path
        elif MAY_CHANGE & set(path):
            assert path in found
        elif isinstance(value, float):
            assert found[path] == pytest.approx(value, rel=1e-7, abs=1e-7), path
        else:
            assert found[path] == value, path


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def stored(pattern):
    return sorted(path.stem for path in (RELEASE / "stored").glob(pattern))


@pytest.fixture
def release(tmp_path):
    """A copy, since `fit` and `control` write files."""
    return shutil.copytree(RELEASE, tmp_path / "release")


@pytest.mark.parametrize("answer", ANSWERS, ids=range(len(ANSWERS)))
def test_a_command_answers_as_it_did(windkeel, release, answer):
    assert_keeps(answer["json"], windkeel.json(*shlex.split(answer["command"]), cwd=release))


def assert_exports_and_reports(windkeel, results):
    """The CSV file beside the results holds their export at the time when they were stored."""
    released = pd.read_csv(results.with_suffix(".csv"), dtype=str)
    found = pd.read_csv(io.StringIO(windkeel.ok("export", results).stdout), dtype=str)
    pd.testing.assert_frame_equal(found[released.columns], released)
    windkeel.ok("report", results, "-o", page := results.with_suffix(".html"))
    assert page.read_text().lower().startswith("<!doctype html>")


@pytest.mark.parametrize("name", stored("result_*.h5"))
def test_stored_results_export_as_they_did_and_make_a_report(windkeel, release, name):
    assert_exports_and_reports(windkeel, release / "stored" / f"{name}.h5")


@pytest.mark.parametrize("name", stored("model_*.h5"))
def test_a_stored_model_decides_as_it_did(windkeel, release, name):
    model = release / "stored" / f"{name}.h5"
    lines = (release / f"{name.split('_')[1]}.jsonl").read_text()
    released = json_lines(model.with_suffix(".jsonl").read_text())
    if "adaptive" in name:
        released = [{key: value if key == "time" else None for key, value in one.items()} for one in released]
    assert_keeps(released, json_lines(windkeel.ok("control", model, input=lines).stdout))


def test_a_model_that_was_killed_carries_on_from_its_journal(windkeel, release):
    answered = 20
    lines = (release / "farm.jsonl").read_text().splitlines(keepends=True)[answered:]
    released = json_lines((release / "stored" / "model_farm_sosc.jsonl").read_text())[answered:]
    found = windkeel.ok("control", release / "stored" / "killed.h5", input="".join(lines)).stdout
    assert_keeps(released, json_lines(found))


def test_the_value_in_results_is_that_of_osc_whatever_else_is_scored(windkeel, release):
    run = ("run", "farm.csv", "--capacity", "20MWh", "--train", "10d", "-o", "out.h5")
    windkeel.ok(*run, "--policies", "sosc,osc", cwd=release)
    values = pd.read_csv(io.StringIO(windkeel.ok("export", release / "out.h5", "--variable", "value").stdout))
    assert values.value[0] == pytest.approx(535.1246113, rel=1e-9)
