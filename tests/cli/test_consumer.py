"""The consumer problem from the command line. tests/src/consumer checks every reference figure."""

import runpy
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from farms import write_farm
from scipy import optimize

ROOT = Path(__file__).resolve().parents[2]
STUDIES = ROOT / "data" / "studies" / "consumer"
REFERENCE = pd.read_csv(ROOT / "tests" / "src" / "consumer" / "reference.csv", index_col=[0, 1])
POLICIES = "none,greedy,uce,tba,tba_clipped,noa,hwr,ola,ola_rate_limited,ora,mdp,optimal"
CONSUMER = ["--problem", "consumer", "--threads", 1]
LOSSES = ["--charge-efficiency", 0.9, "--discharge-efficiency", 0.8]
HOME = [*CONSUMER, "--capacity", "6kWh", "--power", "1.5kW", *LOSSES]


def household(days, minutes=60, seed=0, start="2021-03-03T05:00", zone=None):
    """Powers in kW. The price is high from 17:00 to 20:00 on weekdays."""
    random = np.random.default_rng(seed)
    time = pd.date_range(start, periods=days * 1440 // minutes, freq=f"{minutes}min", tz=zone)
    hour = time.hour + time.minute / 60
    sun = np.maximum(0, 1 - abs(hour - 12) / 5) * np.repeat(random.uniform(0, 4, days), 1440 // minutes)
    price = np.where((hour >= 17) & (hour < 20) & (time.day_of_week < 5), 400.0, 100.0)
    demand = random.uniform(0.4, 1.6, len(time))
    return pd.DataFrame({"time": time, "demand": demand.round(3), "pv": np.round(sun, 3), "price": price})


def saved(frame, folder, name="home.csv"):
    frame.to_csv(folder / name, index=False)
    return folder / name


def costs(result):
    return {name: policy["cost"] for name, policy in result["policies"].items()}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return saved(household(42), tmp_path_factory.mktemp("consumer"))


def least_bill(net, price, keep=1.0, cyclic=False):
    """HOME's optimum as a MILP, in kWh. Binaries say whether it charges, and whether the home imports."""
    n = len(net)
    eye, none = np.eye(n), np.zeros((n, n))
    before = keep * (np.roll(eye, -1, axis=1) if cyclic else np.eye(n, k=-1))
    start = np.r_[0 if cyclic else keep * 3, np.zeros(n - 1)]
    most = np.abs(net) + 1.5
    # Columns: charged, delivered, level, bought, discarded, is charging, is importing.
    rows = [
        ([-0.9 * eye, eye / 0.8, eye - before, none, none, none, none], start, start),
        ([-eye, eye, none, eye, -eye, none, none], net, net),
        ([eye, none, none, none, none, -1.5 * eye, none], -np.inf, 0),
        ([none, eye, none, none, none, 1.5 * eye, none], -np.inf, 1.5),
        ([none, none, none, eye, none, none, -np.diag(most)], -np.inf, 0),
        ([none, none, none, none, eye, none, np.diag(most)], -np.inf, most),
    ]
    zero, one = np.zeros(n), np.ones(n)
    found = optimize.milp(
        np.r_[zero, zero, zero, price, zero, zero, zero],
        constraints=[optimize.LinearConstraint(np.hstack(blocks), low, high) for blocks, low, high in rows],
        bounds=optimize.Bounds(0, np.r_[1.5 * one, 1.5 * one, 6 * one, most, most, one, one]),
        integrality=np.r_[np.zeros(5 * n), one, one],
        options={"mip_rel_gap": 1e-10},
    )
    assert found.success, found.message
    return found.fun / 1000


@pytest.mark.parametrize(("instance", "levels"), [("fast", 7), ("slow", 9)])
def test_a_shipped_study_meets_the_reference(windkeel, instance, levels):
    expected = REFERENCE.loc[instance]
    run = ["run", STUDIES / f"{instance}.toml", "--levels", levels - 1]
    found = windkeel.json(*run, "--policies", "none,uce,tba,noa,hwr,ola,ora,mdp")["policies"]
    assert found["mdp"]["value"] == pytest.approx(
        expected.value[f"value_levels{levels}_exact_actions"], rel=1e-8
    )
    assert found["uce"]["plan_cost"] == pytest.approx(expected.value["uce_cost"], rel=1e-8)
    for name, row in {
        "none": "no_storage",
        **{name: name for name in ("tba", "noa", "hwr", "ola", "ora")},
    }.items():
        cost, error = expected.loc[f"cost_{row}"]
        assert abs(found[name]["cost"] - cost) < 4 * error
    assert abs(found["mdp"]["cost"] - found["mdp"]["value"]) < 4 * found["mdp"]["stderr"]
    coarse = windkeel.json(*run, "--policies", "mdp", "--actions", 13, "--paths", 1)["policies"]["mdp"]
    assert coarse["value"] == pytest.approx(expected.value[f"value_levels{levels}_13_actions"], rel=1e-8)


def test_the_studies_are_what_their_script_writes_and_all_run(windkeel, home, tmp_path):
    script = runpy.run_path(str(ROOT / "data" / "make_consumer_studies.py"))
    script["main"](tmp_path)
    for study in list(tmp_path.iterdir()):
        assert study.read_text() == (STUDIES / study.name).read_text()
    for study in STUDIES.glob("*_*.toml"):
        short = ["--data", home] if study.name.startswith("home") else ["--paths", 2, "--horizon", 24]
        windkeel.ok("sweep", study, *short, "--policies", "tba", "-o", tmp_path / "out.h5")


@pytest.mark.parametrize("seed", range(6))
def test_optimal_matches_a_milp_at_negative_prices(windkeel, tmp_path, seed):
    data = household(2, seed=seed)
    data["price"] = np.random.default_rng(seed).normal(40 * (seed % 3), 60, len(data)).round(2)
    leak = ["--self-discharge", "2%/h"] if seed > 3 else []
    found = windkeel.json("run", saved(data, tmp_path), *HOME, *leak, "--train", 0, "--policies", "optimal")
    expected = least_bill((data.demand - data.pv).to_numpy(), data.price.to_numpy(), 0.98 if leak else 1)
    assert costs(found)["optimal"] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_the_cycle_plan_matches_a_milp(windkeel, tmp_path, seed):
    random = np.random.default_rng(seed)
    demand, pv, price = random.uniform(0, 2, 12), random.uniform(-4, 4, 12).clip(0), random.uniform(5, 99, 12)
    lists = {"demand_low": demand, "demand_high": demand, "pv_high": pv}
    lines = [f"{key} = {[f'{x}kW' for x in values]}" for key, values in lists.items()]
    (tmp_path / "day.toml").write_text(
        "\n".join([*lines, f"price_low = {price.tolist()}", f"price_high = {price.tolist()}"])
    )
    leak = ["--self-discharge", "2%/h"] if seed % 2 else []
    found = windkeel.json(
        "run", tmp_path / "day.toml", *HOME, *leak, "--policies", "uce", "--discount", 0.97, "--paths", 1
    )
    expected = least_bill(demand - pv / 2, price * 0.97 ** np.arange(12), 0.98 if leak else 1, cyclic=True)
    assert found["policies"]["uce"]["plan_cost"] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("minutes", "flags"), [(60, []), (30, ["--binning", "range"]), (5, ["--states", 2])], ids=str
)
def test_a_backtest_keeps_its_books(windkeel, tmp_path, minutes, flags):
    data = household(21, minutes)
    data.loc[[30, len(data) - 40], "pv"] = np.nan
    run = [
        "run",
        saved(data, tmp_path),
        *HOME,
        "--soc-min",
        0.1,
        "--train",
        "15d",
        "--policies",
        POLICIES,
        *flags,
    ]
    found = windkeel.json(*run, "-o", tmp_path / "out.h5")
    assert (found["steps"], found["skipped_steps"]) == (6 * 1440 // minutes - 1, 1)
    out, hours = xr.load_dataset(tmp_path / "out.h5"), minutes / 60
    scored = data[15 * 1440 // minutes :]
    np.testing.assert_array_equal(out.time, scored.time)
    np.testing.assert_allclose(1000 * out.demand, scored.demand)
    moves = hours * (0.9 * out.charge - out.discharge / 0.8)
    np.testing.assert_allclose(out.soc, 0.003 + moves.cumsum("time"), atol=1e-12)
    assert out.soc.min() >= 0.0006 - 1e-15 and out.soc.max() <= 0.006 + 1e-15
    assert max(out.charge.max(), out.discharge.max()) <= 0.0015 + 1e-15
    grid = (out.charge - out.discharge + out.demand - out.pv).fillna(0)
    np.testing.assert_allclose(out.step_cost, hours * grid.clip(0) * out.price, atol=1e-12)
    np.testing.assert_allclose(out.curtailed, (-grid).clip(0), atol=1e-12)
    bills = costs(found)
    np.testing.assert_allclose(out.step_cost.sum("time"), list(bills.values()))
    assert bills["optimal"] == min(bills.values())
    assert bills["mdp"] < bills["greedy"] < bills["none"]
    complete = scored.dropna()
    assert found["policies"]["mdp"]["storage_value"] == pytest.approx(bills["none"] - bills["mdp"])
    assert found["policies"]["mdp"]["solar_value"] == pytest.approx(
        hours * complete.demand @ complete.price / 1000 - bills["none"]
    )


@pytest.mark.parametrize("others", [{}, {"Total generation (kW)": 7.0}], ids=str)
def test_a_meter_export_is_read_by_its_own_names_and_units(windkeel, tmp_path, others):
    data = household(8, 30)
    solar = "Solar (kWh)" if others else "Generation (kWh)"
    columns = {"Consumption (kWh)": data.demand / 2, solar: data.pv / 2, "Price (p/kWh)": data.price / 10}
    export = pd.DataFrame({"Start": data.time, **columns, **others})
    run = [*HOME, "--train", 0, "--policies", "none,greedy"]
    expected = costs(windkeel.json("run", saved(data, tmp_path), *run))
    assert costs(windkeel.json("run", saved(export, tmp_path), *run)) == pytest.approx(expected)


def test_no_policy_sees_the_future(windkeel, tmp_path):
    data = household(28)
    other = data.copy()
    other.loc[500:, ["demand", "pv", "price"]] *= [3, 0.2, -1]
    levels = []
    for frame in (data, other):
        windkeel.ok(
            "run",
            saved(frame, tmp_path),
            *HOME,
            "--train",
            "14d",
            "--policies",
            POLICIES,
            "-o",
            tmp_path / "out.h5",
        )
        levels.append(xr.load_dataset(tmp_path / "out.h5").soc.drop_sel(policy="optimal"))
    np.testing.assert_array_equal(*(soc[:, : 500 - 14 * 24] for soc in levels))
    assert not levels[0].equals(levels[1])


def test_a_weekly_model_buys_nothing_for_a_peak_that_weekends_lack(windkeel, tmp_path):
    run = [
        "run",
        saved(household(42).drop(columns="pv"), tmp_path),
        *HOME,
        "--train",
        "21d",
        "--policies",
        "mdp",
    ]
    bought = {}
    for cycle in ("week", "day"):
        assert "no solar power" in windkeel.ok(*run, "--cycle", cycle, "-o", tmp_path / "out.h5").stdout
        out = xr.load_dataset(tmp_path / "out.h5")
        bought[cycle] = out.charge.sum("policy").groupby("time.dayofweek").sum().values
    assert bought["week"][5] == 0 < bought["week"][2]
    assert bought["day"][5] > 0


@pytest.mark.parametrize("start", ["2021-09-01", "2021-09-25", "2021-03-25"])
def test_a_tariff_keeps_to_the_local_clock_when_it_changes(windkeel, tmp_path, start):
    data = household(42, start=start, zone="Australia/Sydney").assign(demand=1.0, pv=0.0)
    run = ["run", saved(data, tmp_path), *HOME, "--train", "21d", "--policies", "none,mdp,optimal"]
    local = windkeel.json(*run, "--timezone", "Australia/Sydney")["policies"]["mdp"]
    assert local["gap_closed"] > 0.97
    assert "give --timezone" in windkeel.ok(*run).stdout
    assert windkeel.json(*run)["policies"]["mdp"]["cost"] > local["cost"]


@pytest.mark.parametrize("model", ["bootstrap", "independent", "markov"])
def test_paths_are_like_the_history_on_any_number_of_threads(windkeel, home, model):
    run = ["run", home, *HOME, "--train", "28d", "--paths", 150, "--horizon", "7d", "--scenario-model", model]
    found = costs(windkeel.json(*run))
    assert found == costs(windkeel.json(*run[:4], "--threads", 3, *run[6:]))
    data = pd.read_csv(home)[: 28 * 24]
    assert found["none"] == pytest.approx((data.demand - data.pv).clip(0) @ data.price / 4000, rel=0.1)
    assert found["optimal"] < found["mdp"] < found["greedy"] < found["none"]


def test_a_path_of_ones_own_scores_as_its_backtest_does(windkeel, home, tmp_path):
    scored = pd.read_csv(home)[28 * 24 :]
    with h5py.File(tmp_path / "paths.h5", "w") as file:
        for name, units in {"demand": "kW", "pv": "kW", "price": "/MWh"}.items():
            file[name] = np.tile(scored[name], (11, 1))
            file[name].attrs["units"] = units
    run = ["run", home, *HOME, "--train", "28d", "--policies", POLICIES]
    own = windkeel.json(*run, "--scenario-file", tmp_path / "paths.h5")
    assert own["paths"] == 11
    assert costs(own) == pytest.approx(costs(windkeel.json(*run)), rel=1e-9)
    again = [*run[:-1], "none", "--scenario-file", tmp_path / "paths.h5"]
    assert "warning" not in windkeel.ok(*again).stderr
    with h5py.File(tmp_path / "paths.h5", "a") as file:
        del file["demand"].attrs["units"]
    assert "if it is in kW" in windkeel.ok(*again).stderr


def test_a_sweep_gives_the_values_of_storage_and_solar(windkeel, tmp_path):
    flags = ["--paths", 20, "--horizon", 96, "--policies", "none,ora"]
    windkeel.ok("sweep", STUDIES / "slow_solar.toml", *flags, "--traces", 3, "-o", tmp_path / "out.h5")
    out = xr.load_dataset(tmp_path / "out.h5")
    mean = out.cost.mean("path")
    none, ora = mean.sel(policy="none"), mean.sel(policy="ora")
    np.testing.assert_allclose(out.policy_storage_value.sel(policy="ora"), none - ora)
    np.testing.assert_allclose(out.policy_solar_value.sel(policy="ora"), none[0] - none, atol=1e-9)
    np.testing.assert_allclose(out.step_cost.sum("step").squeeze(), out.cost.isel(path=3))
    assert ora[2] == pytest.approx(costs(windkeel.json("run", STUDIES / "slow.toml", *flags))["ora"])


def test_size_finds_a_battery_for_a_home(windkeel, home):
    flags = [home, *CONSUMER, "--train", "21d", "--states", 3, "--levels", 30]
    best = windkeel.json("size", *flags, "--capacity-cost", "250/kWh")["best"]
    assert 0.001 <= best["capacity_mwh"] <= 0.01
    found = windkeel.json("run", *flags, "--capacity", f"{best['capacity_mwh']}MWh", "--policies", "mdp")
    assert best["saving_per_year"] == pytest.approx(found["policies"]["mdp"]["storage_value"] * 365 / 21)


@pytest.mark.parametrize("flags", [["--capacity", "0kWh"], ["--capacity", "5kWh", "--power", "0kW"]], ids=str)
def test_a_battery_that_can_do_nothing_saves_nothing(windkeel, home, flags):
    found = costs(windkeel.json("run", home, *CONSUMER, *flags, "--policies", POLICIES))
    assert len(set(found.values())) == 1


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--policies", "mpd"], "mdp"),
        (["--train", "1d"], "train on more"),
        (["--train", "42d"], "leaves nothing to score"),
        (["--states", 1], "from 2 to 100"),
        (["--states", 100, "--levels", 100000], "--states"),
        (["--actions", 1], "from 2 to 1000"),
        (["--discount", 1], "--discount"),
        (["--pv", "roof"], "roof"),
        (["--import-limit", "5kW"], "does not apply to the consumer"),
        (["--lead", "2h"], "--problem market"),
        (["--paths", 5, "--scenario-model", "autoregressive"], "model of wind"),
        (["--paths", 5, "--scenario-model", "markov", "--horizon", 3_000_000_000], "--horizon"),
    ],
    ids=str,
)
def test_bad_options_are_named(windkeel, home, flags, words):
    assert words in windkeel.refuses("run", home, *HOME, *flags)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("price_high = [9]", "price_low is above price_high"),
        ("", "needs price_high"),
        ("price_high = [20, 30]", "needs one value, or 3"),
        ("price_high = [20]\nprice_move = 0.6", "at most 0.5"),
        ("price_high = [20]\ntrain = '3d'", "is for data"),
    ],
)
def test_a_bad_stated_model_is_named(windkeel, tmp_path, lines, words):
    head = "demand_low = ['1kW']\ndemand_high = ['1kW', '2kW', '3kW']\nprice_low = [10]\n"
    (tmp_path / "bad.toml").write_text(head + lines)
    assert words in windkeel.refuses("run", tmp_path / "bad.toml", *HOME)


@pytest.mark.parametrize("name", ["ausgrid_home_2011_2012", "citylearn_home_2016_2017"])
def test_every_policy_runs_on_a_real_home(windkeel, real_data, name):
    file = real_data / "household" / f"{name}.csv"
    found = costs(windkeel.json("run", STUDIES / "home.toml", "--data", file))
    assert ",".join(found) == POLICIES
    data = pd.read_csv(file, parse_dates=["time"])
    scored = data[data.time >= data.time[0] + pd.Timedelta(days=90)].dropna()
    hours = (data.time[1] - data.time[0]) / pd.Timedelta(hours=1)
    assert found["none"] == pytest.approx(hours * (scored.demand - scored.pv).clip(0) @ scored.price / 1000)
    assert found["optimal"] == min(found.values())
    assert found["mdp"] < found["greedy"] < found["none"]


def test_the_sites_policies_learn_from_a_parametric_model_too(windkeel):
    flags = ["--policies", "none,osc,adaptive,mdp,optimal", "--paths", 8, "--horizon", 96]
    found = costs(windkeel.json("run", STUDIES / "slow.toml", *flags))
    assert found["optimal"] < found["adaptive"] < (found["none"] + found["mdp"]) / 2
    assert found["optimal"] < found["osc"]


def test_no_policy_beats_optimal_where_emptying_the_battery_pays_before_a_negative_price(windkeel, tmp_path):
    hours = np.arange(24 * 12) % 24
    rows = np.c_[np.full(len(hours), 0.2), np.zeros(len(hours)), np.where(np.isin(hours, [12, 13]), -400, 30)]
    home = write_farm(tmp_path / "home.csv", rows, columns=["demand", "pv", "price"])
    flags = [
        "--problem",
        "consumer",
        "--capacity",
        "10kWh",
        "--power",
        "5kW",
        "--train",
        "6d",
        "--initial",
        0,
    ]
    costs = {name: one["cost"] for name, one in windkeel.json("run", home, *flags)["policies"].items()}
    assert min(costs, key=costs.get) == "optimal"
    # Each day it is paid for the demand and for 5 kW of charging, through both hours.
    assert costs["optimal"] < -0.4 * 2 * 5.2 * 6 + 0.03 * 0.2 * 22 * 6
