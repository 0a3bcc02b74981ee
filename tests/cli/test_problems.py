"""What all four problems must do alike."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

COLUMNS = {
    "commitment": ["actual", "committed", "price_shortage", "price_surplus"],
    "market": ["wind", "price_forward", "price_imbalance"],
    "consumer": ["demand", "pv", "price"],
    "portfolio": ["wind", "demand", "price"],
}
STATED = {"market": "tiny", "consumer": "fast", "portfolio": "tiny1"}
HOURS = 12 * 24


def write_site(path, problem, scored=HOURS):
    """The arguments of a run. Rows from `scored` on lack the first series."""
    rng = np.random.default_rng(1)
    table = pd.DataFrame({name: rng.uniform(5, 40, HOURS) for name in COLUMNS[problem]})
    table.iloc[scored:, 0] = np.nan
    table.insert(0, "time", pd.date_range("2025-01-01", periods=HOURS, freq="h"))
    table.to_csv(path, index=False)
    return ["run", path, "--problem", problem, "--capacity", "10MWh", "--policies", "none"]


@pytest.fixture(params=COLUMNS)
def problem(request):
    return request.param


def test_a_backtest_needs_a_complete_step_after_training(windkeel, tmp_path, problem):
    run = write_site(tmp_path / "site.csv", problem, scored=10 * 24)
    assert windkeel.json(*run, "--train", "9d")["steps"] == 24
    assert "no step after training" in windkeel.refuses(*run, "--train", "10d")
    assert "leaves nothing to score" in windkeel.refuses(*run, "--train", "12d")


def test_a_bootstrap_says_what_it_draws_from(windkeel, tmp_path, problem):
    run = write_site(tmp_path / "site.csv", problem)
    table = windkeel.ok(*run, "--paths", 3, "--horizon", 48, "--block", "1d").stdout
    assert "Paths: 1-day blocks of the training steps." in table


def test_another_problems_option_is_refused_unless_it_is_at_its_default(windkeel, tmp_path, problem):
    run = write_site(tmp_path / "site.csv", problem)
    flag, owner = ("--pv-scale", "consumer") if problem == "commitment" else ("--stress-error", "commitment")
    assert f"not apply to the {problem} problem; it is for --problem {owner}" in windkeel.refuses(
        *run, flag, 2
    )
    windkeel.ok(*run, flag, "1.0")


@pytest.mark.parametrize("stated", STATED)
@pytest.mark.parametrize(
    "line",
    ['timezone = "Europe/Dublin"', 'unit = "kW"', 'paths_from = "scored"', 'series.wind.data = "w.csv"'],
)
def test_a_stated_model_refuses_what_is_for_data(windkeel, root, tmp_path, stated, line):
    study = root / "data" / "studies" / stated / f"{STATED[stated]}.toml"
    (tmp_path / "study.toml").write_text(f"{line}\n{study.read_text()}")
    assert "is for data" in windkeel.refuses("run", tmp_path / "study.toml")


@pytest.mark.parametrize(
    "key", ["stress_price = 3", 'scenario_model = "independent"', "terminal_price = 500"]
)
def test_sizing_on_paths_records_all_that_shaped_it(windkeel, sample, tmp_path, key):
    study = tmp_path / "study.toml"
    study.write_text(
        f'data = "{sample}"\npolicy = "greedy"\ncapacities = ["20MWh"]\ncapacity_cost = "300/kWh"\n'
        f"paths = 8\nhorizon = 48\n{key}\n"
    )
    first = windkeel.json("size", study, "-o", tmp_path / "size.h5")
    with xr.open_dataset(tmp_path / "size.h5") as results:
        study.write_text(results.study)
    assert windkeel.json("size", study)["sizes"] == first["sizes"]


@pytest.mark.parametrize("problem", ["market", "portfolio"])
def test_a_scenario_file_may_call_the_wind_by_either_name(windkeel, tmp_path, problem):
    run = write_site(tmp_path / "site.csv", problem)
    rng = np.random.default_rng(2)
    arrays = xr.Dataset({name: (("path", "step"), rng.uniform(5, 40, (3, 48))) for name in COLUMNS[problem]})
    profits = []
    for name in ["wind", "actual"]:
        arrays.rename(wind=name).to_netcdf(tmp_path / f"{name}.nc")
        profits.append(
            windkeel.json(*run, "--scenario-file", tmp_path / f"{name}.nc")["policies"]["none"]["profit"]
        )
    assert profits[0] == profits[1] != 0


def test_the_recorded_study_leaves_out_other_problems_defaults(windkeel, problem, tmp_path):
    windkeel.ok(*write_site(tmp_path / "site.csv", problem), "--train", "8d", "-o", tmp_path / "out.h5")
    study = xr.load_dataset(tmp_path / "out.h5").attrs["study"]
    own = {"commitment": "curtail_cost", "market": "ramp", "consumer": "pv_scale", "portfolio": "price_bins"}
    assert [name for name, key in own.items() if f"\n{key} = " in study] == [problem]
