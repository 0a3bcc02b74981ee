"""Live control gives a backtest's decisions, survives a kill, and outlasts bad lines."""

import json
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from farms import sample_rows, write_farm

TRAINING = 144
BATTERY = ["--capacity", "60MWh", "--power", "20MW", "--train", "3d"]


@pytest.fixture
def farm(sample, tmp_path):
    """With a gap among the scored steps."""
    return write_farm(tmp_path / "farm.csv", sample_rows(sample, 800)[460:], "30min")


def lines_of(farm, ahead=0, delay=0):
    frame = pd.read_csv(farm)
    frame[["price_shortage", "price_surplus"]] = frame[["price_shortage", "price_surplus"]].shift(delay)
    rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    for t, row in enumerate(rows):
        row["committed_ahead"] = [later["committed"] for later in rows[t + 1 : t + 1 + ahead]]
    return rows[TRAINING:]


def control(windkeel, model, lines):
    text = "".join((line if isinstance(line, str) else json.dumps(line)) + "\n" for line in lines)
    return [json.loads(answer) for answer in windkeel.ok("control", model, input=text).stdout.splitlines()]


def start(windkeel, model):
    return subprocess.Popen(
        [windkeel.path, "control", model], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )


def ask(live, line):
    print(json.dumps(line), file=live.stdin, flush=True)
    return json.loads(live.stdout.readline())


def fit_and_backtest(windkeel, farm, policy, flags):
    model, result = farm.with_name("model.h5"), farm.with_name("out.h5")
    windkeel.ok("fit", farm, *BATTERY, *flags, "--policy", policy, "-o", model)
    windkeel.ok("run", farm, *BATTERY, *flags, "--policies", policy, "-o", result)
    return model, xr.load_dataset(result).isel(policy=0)


def assert_same(answers, backtest):
    for key, array in [
        ("soc_mwh", backtest.soc),
        ("charge_mw", backtest.charge),
        ("discharge_mw", backtest.discharge),
    ]:
        assert [answer[key] for answer in answers] == list(array.values)


@pytest.mark.parametrize(
    "policy", ["none", "greedy", "lyapunov", "threshold", "mpc", "dqn", "osc", "sosc", "smpc", "adaptive"]
)
@pytest.mark.parametrize("delay", [0, 2])
def test_gives_the_backtest_through_a_stop_and_a_kill(windkeel, farm, policy, delay):
    flags = [
        "--known-ahead",
        "2h",
        "--price-delay",
        f"{30 * delay}min",
        *(["--soc-min", 0.1, "--self-discharge", "1%/d", "--time-of-day"] * (delay > 0)),
    ]
    model, backtest = fit_and_backtest(windkeel, farm, policy, flags)
    lines = lines_of(farm, 4, delay)
    answers = control(windkeel, model, lines[:50])
    with start(windkeel, model) as live:
        answers += [ask(live, line) for line in lines[50:120]]
        live.kill()
    with open(f"{model}.journal", "a") as journal:
        journal.write('{"time": "2024-01-0')  # as a kill in mid-write would leave it
    repeated, *rest = control(windkeel, model, lines[119:])
    assert "late or repeated" in repeated["error"] and repeated["answered"] == answers[-1]
    assert_same(answers + rest, backtest)
    assert [answer["cost"] for answer in answers + rest] == (
        [None] * len(lines) if delay else list(backtest.step_cost.values)
    )
    assert sorted(file.name for file in farm.parent.iterdir()) == ["farm.csv", "model.h5", "out.h5"]


def test_makes_its_own_persistence_commitments_and_bridges_absent_lines(windkeel, farm):
    rows = sample_rows(farm, None)
    write_farm(farm, np.where(np.isnan(rows[:, :1]), np.nan, rows), "30min")
    model, backtest = fit_and_backtest(
        windkeel, farm, "smpc", ["--commit", "persistence:2h", "--price-surplus", 10]
    )
    lines = [{key: line[key] for key in ("time", "actual", "price_shortage")} for line in lines_of(farm)]
    present = np.array([line["actual"] is not None for line in lines])
    assert not present.all()
    assert_same(control(windkeel, model, np.array(lines)[present]), backtest.isel(time=present))


def test_bad_lines_get_errors_and_change_nothing(windkeel, farm):
    model, backtest = fit_and_backtest(windkeel, farm, "sosc", [])
    first, second, third = lines_of(farm)[:3]
    bad = {
        "not one JSON object": "[1, 2",
        "over 1 MiB": "x" * 2_000_000,
        "needs a time": {**second, "time": "soon"},
        "late or repeated": first,
        "between steps": {**second, "time": "2024-01-04T00:40:00Z"},
        "over 31 days": {**second, "time": "2204-01-04T00:30:00Z"},
        "actual needs a number": {**second, "actual": "12"},
        "has no price_surplus": {key: value for key, value in second.items() if key != "price_surplus"},
        "from 0 to the capacity": {**second, "soc_mwh": 61},
        "did you mean 'soc_mwh'": {**second, "soc": 3},
        "committed_ahead needs": {**second, "committed_ahead": [[1]]},
    }
    answers = control(windkeel, model, [first, *bad.values(), {**second, "site": "north"}, third])
    for words, answer in zip(bad, answers[1:-2], strict=True):
        assert words in answer["error"]
    assert_same([answers[0], *answers[-2:]], backtest.isel(time=slice(3)))


def test_a_sites_limits_are_known_keys_and_their_misspellings_are_refused(windkeel, tmp_path):
    rows = np.tile([[5.0, 50, 4], [5, 90, 4]], (48, 1))
    data = write_farm(tmp_path / "site.csv", rows, columns=["demand", "price", "limit"])
    flags = ["--problem", "site", "--capacity", "20MWh", "--discharge-power", "limit", "--policy", "greedy"]
    windkeel.ok("fit", data, *flags, "--price-sell", 0, "-o", model := tmp_path / "model.h5")
    line = {"time": "2024-01-05T00:00:00Z", "demand": 5, "price": 50}
    extras = [{"max_dischrage_mw": 1}, {"peak_kw": 900}, {"max_discharge_mw": 1, "charge_mw": 0}]
    extras.append({"time": "2024-01-05T01:00:00Z", "max_discharge": 4, "discharge_mw": 1})
    lines = [line | extra for extra in extras]
    misspelt, other_unit, limited, echoed = control(windkeel, model, lines)
    assert "did you mean 'max_discharge_mw'" in misspelt["error"]
    assert "did you mean 'peak_mw'" in other_unit["error"]
    assert limited["discharge_mw"] == pytest.approx(1)
    assert echoed["discharge_mw"] == pytest.approx(4)


def test_a_long_outage_is_accepted_on_the_second_line(windkeel, farm):
    model, _ = fit_and_backtest(windkeel, farm, "adaptive", [])
    line = lines_of(farm)[0]
    answers = control(
        windkeel,
        model,
        [line, {**line, "time": "2030-01-01T00:00:00Z"}, {**line, "time": "2030-01-01T00:30:00Z"}],
    )
    assert ["error" in answer for answer in answers] == [False, True, False]


def test_results_never_replace_a_model_that_is_in_use(windkeel, farm, sample):
    model, _ = fit_and_backtest(windkeel, farm, "greedy", [])
    live = start(windkeel, model)
    assert "charge_mw" in ask(live, lines_of(farm)[0])
    refusal = windkeel.refuses("run", sample, "--capacity", "1MWh", "--policies", "none", "-o", model)
    live.communicate()
    assert "it has a journal" in refusal


def test_a_file_name_that_is_too_long_is_bad_input(windkeel):
    assert "File name too long" in windkeel.refuses("run", "a" * 5000 + ".csv", "--capacity", "1MWh")


def shifted(line, **offset):
    return {
        **line,
        "time": (pd.Timestamp(line["time"]) + pd.DateOffset(**offset)).strftime("%Y-%m-%dT%H:%M:%SZ"),
    }


@pytest.mark.parametrize("offset", [{"hours": 10}, {"days": 1}, {"days": 20}, {"months": 1}, {"years": 180}])
@pytest.mark.parametrize("place", [0, 3])
def test_a_mistyped_date_holds_up_no_later_line_even_over_a_restart(windkeel, farm, offset, place):
    model, backtest = fit_and_backtest(windkeel, farm, "sosc", [])
    lines = lines_of(farm)[:8]
    answers = control(windkeel, model, [*lines[:place], shifted(lines[place], **offset)])
    stray = answers.pop()
    answers += control(windkeel, model, lines[place:])
    assert ("wrong date" in answers[place].get("warning", "")) == ("error" not in stray)
    assert_same(answers, backtest.isel(time=slice(8)))


def test_a_clock_that_was_wrong_for_some_lines_is_set_back_by_two_true_ones(windkeel, farm):
    model, _ = fit_and_backtest(windkeel, farm, "greedy", [])
    lines = lines_of(farm)
    sent = [lines[0], *(shifted(line, days=9) for line in lines[1:4]), lines[4], lines[5], lines[6]]
    assert ["error" in answer for answer in control(windkeel, model, sent)] == [0, 0, 0, 0, 1, 0, 0]


def test_a_line_that_is_merely_late_undoes_nothing(windkeel, farm):
    model, _ = fit_and_backtest(windkeel, farm, "greedy", [])
    lines = lines_of(farm)
    answers = control(windkeel, model, [lines[n] for n in (0, 4, 2, 60, 58, 61, 20, 62)])
    assert ["error" in answer for answer in answers] == [0, 0, 1, 0, 1, 0, 1, 0]


@pytest.mark.parametrize("seed", range(4))
def test_kills_stray_dates_repeats_and_bad_values_end_as_a_clean_run_does(windkeel, farm, seed):
    model, backtest = fit_and_backtest(windkeel, farm, ["sosc", "adaptive"][seed % 2], [])
    lines = lines_of(farm)[:80]
    clean = shutil.copy(model, model.with_name("clean.h5"))
    control(windkeel, clean, lines)
    rng = np.random.default_rng(seed)
    live, answers = start(windkeel, model), []
    for t, line in enumerate(lines):
        faults = [
            shifted(line, days=int(rng.choice([1, 9, 30, 400]))),
            shifted(line, years=-1),
            shifted(line, minutes=7),
            lines[rng.integers(t)] if t else {},
            {**line, "actual": [1e99, "12", [], True][rng.integers(4)]},
            {**line, "soc_mwh": -5},
        ]
        for fault in rng.choice(faults, rng.poisson(0.7)):
            ask(live, fault)
        if rng.random() < 0.1:
            live.kill()
            live.communicate()
            live = start(windkeel, model)
        answers.append(ask(live, line))
    live.communicate()
    assert_same(answers, backtest.isel(time=slice(len(lines))))
    xr.testing.assert_identical(xr.load_dataset(model), xr.load_dataset(clean))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('{"a":' + "[" * 400_000 + "]" * 400_000 + "}", "nested more than 16"),
        (json.dumps({f"k{i}": 0 for i in range(60_000)}), "more than 1000 keys"),
        ('{"a":"' + "x" * 2**20 + '"}', "over 1 MiB"),
    ],
    ids=["deep", "wide", "long"],
)
def test_a_line_beyond_the_limits_is_refused_and_the_next_is_answered(windkeel, farm, line, words):
    model, _ = fit_and_backtest(windkeel, farm, "greedy", [])
    refusal, answer = control(windkeel, model, [line, {**lines_of(farm)[0], "note": '\\"' + "[:" * 2000}])
    assert words in refusal["error"]
    assert "error" not in answer


def test_a_measured_charge_is_used_and_steered_back_into_the_band(windkeel, farm):
    model, _ = fit_and_backtest(windkeel, farm, "greedy", ["--soc-min", 0.4, "--soc-max", 0.8])
    lines = [{**line, "actual": 50, "committed": 50} for line in lines_of(farm)[:5]]
    lines[0]["soc_mwh"], lines[1]["soc_mwh"], lines[4]["soc_mwh"] = 41, 10, 50
    answers = control(windkeel, model, lines)
    assert [answer["soc_mwh"] for answer in answers] == pytest.approx([41, 19, 24, 24, 48])
    assert ["warning" in answer for answer in answers] == [False, True, True, False, True]


def test_a_model_has_one_user_and_a_new_fit_drops_the_old_journal(windkeel, farm):
    model, backtest = fit_and_backtest(windkeel, farm, "greedy", [])
    lines = lines_of(farm)[:3]
    refit = ["fit", farm, *BATTERY, "--policy", "greedy", "-o", model]
    with start(windkeel, model) as live:
        ask(live, lines[0])
        assert "in use" in windkeel.refuses("control", model, input="")
        assert "in use" in windkeel.refuses(*refit)
        live.kill()
    windkeel.ok(*refit)
    assert_same(control(windkeel, model, lines), backtest.isel(time=slice(3)))


def test_refuses_what_is_no_model(windkeel, farm):
    model, _ = fit_and_backtest(windkeel, farm, "greedy", [])
    assert "not a model" in windkeel.refuses("control", farm.with_name("out.h5"), input="")
    assert "farm.csv" in windkeel.refuses("control", farm, input="")
    assert "whole future" in windkeel.refuses("fit", farm, *BATTERY, "--policy", "optimal")
    model.write_bytes(model.read_bytes()[:3000])
    assert "model.h5" in windkeel.refuses("control", model, input="")
