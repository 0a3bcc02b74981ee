"""The portfolio problem. portfolio_reference.csv holds answers from independent solvers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import optimize, sparse

STUDIES = Path(__file__).resolve().parents[2] / "data" / "studies" / "portfolio"
REFERENCE = pd.read_csv(Path(__file__).with_name("portfolio_reference.csv"), index_col="instance")
PORTFOLIO = ["--problem", "portfolio"]
COLUMNS = ["capacity", "charge_power", "discharge_power", "charge_efficiency", "discharge_efficiency"]
COLUMNS += ["holding_cost", "initial"]
TWO = [[8, 1, 0.9, 0.85, 0.8, 0.01, 0.5], [2, 1.5, 2, 0.97, 0.95, 0, 0]]


def write_series(path, step="1h", **series):
    table = pd.DataFrame(series)
    table.insert(0, "time", pd.date_range("2025-01-01", periods=len(table), freq=step))
    table.to_csv(path, index=False)
    return path


def write_devices(path, rows):
    pd.DataFrame(rows, columns=COLUMNS).to_csv(path, index=False)
    return path


def random_series(steps, seed=1):
    rng = np.random.default_rng(seed)
    price = 30 + 25 * np.sin(np.arange(steps) * np.pi / 12) + rng.normal(0, 8, steps)
    return {"wind": rng.uniform(0, 3, steps), "demand": rng.uniform(0, 2, steps), "price": price}


def profits(found):
    return {name: policy["profit"] for name, policy in found["policies"].items()}


def six_flow_optimum(devices, wind, demand, price, hours=1.0):
    """Salas and Powell's own linear programme, (1) to (8), by HiGHS."""
    n, count = len(price), len(devices)
    eye, lag, none = sparse.eye(n), sparse.eye(n, k=-1), np.zeros(n)
    first = np.arange(n) == 0
    # Columns: wind and grid to demand; then for each device wind in, grid in, to demand, to grid, level.
    equal, at_most = [], []

    def add(rows, bound, blocks):
        rows.append(([blocks.get(j, 0 * eye) for j in range(2 + 5 * count)], bound + none))

    cost = [none, price]
    for m, (capacity, charge, discharge, into, out, holding, initial) in enumerate(devices):
        wind_in, grid_in, served, sold, level = range(2 + 5 * m, 7 + 5 * m)
        held = first * initial * capacity
        add(
            equal,
            held,
            {level: eye - lag, wind_in: -into * eye, grid_in: -into * eye, served: eye, sold: eye},
        )
        add(at_most, capacity - held, {wind_in: eye, grid_in: eye, level: lag})
        add(at_most, held, {served: eye, sold: eye, level: -lag})
        add(at_most, charge * hours, {wind_in: eye, grid_in: eye})
        add(at_most, discharge * hours / out, {served: eye, sold: eye})
        cost += [none, price, none, -out * price, none + holding * hours]
    add(equal, demand * hours, {0: eye, 1: eye} | {4 + 5 * m: d[4] * eye for m, d in enumerate(devices)})
    add(at_most, wind * hours, {0: eye} | {2 + 5 * m: eye for m in range(count)})
    sides = [
        side
        for rows in (at_most, equal)
        for side in (sparse.bmat([row for row, _ in rows]), np.concatenate([bound for _, bound in rows]))
    ]
    found = optimize.linprog(np.concatenate(cost), *sides)
    assert found.success, found.message
    return price @ demand * hours - found.fun


@pytest.fixture
def instance(request, tmp_path):
    """The arguments that run a reference instance. Four need the series traced from Salas and Powell."""

    def arguments(name):
        if (STUDIES / f"{name}.toml").exists():
            return [STUDIES / f"{name}.toml"]
        traced = pd.read_csv(request.getfixturevalue("real_data") / "castle" / "d9_figure.csv")
        series = {"wind": traced.wind, "demand": 0.02, "price": traced.price - 20 * (name == "det11")}
        devices = [(5 if name == "det11" else 100, 0.9, 0.1)]
        if name == "det9":
            series["demand"] = 0.02 * (1 - np.sin(2 * np.pi * traced.t / 2000))
        if name == "multi1":
            series |= {"wind": 10 * traced.wind, "demand": 0.1}
            devices = [(100, 0.85, 0.05), (40, 0.88, 0.1), (15, 0.92, 0.2), (5, 0.95, 0.3), (2, 0.98, 0.5)]
        rows = [[k, rate, rate * eta, eta, eta, 0.001 * (name != "det9"), 0] for k, eta, rate in devices]
        data, listed = write_series(tmp_path / "d9.csv", **series), write_devices(tmp_path / "list.csv", rows)
        return [data, *PORTFOLIO, "--deterministic", "--devices", listed]

    return arguments


@pytest.fixture
def site(tmp_path):
    """Twenty days and two devices, as the start of a command."""
    data = write_series(tmp_path / "site.csv", **random_series(480))
    return [data, *PORTFOLIO, "--devices", write_devices(tmp_path / "two.csv", TWO), "--iterations", 300]


@pytest.mark.parametrize("name", REFERENCE.index)
def test_reference_values(windkeel, instance, name):
    known = name.startswith("det") or name == "multi1"
    best, key = ("optimal", "profit") if known else ("mdp", "value")
    found = windkeel.json("run", *instance(name), "--policies", f"myopic,{best}")["policies"]
    optimum, myopic = REFERENCE.loc[name]
    assert found[best][key] == pytest.approx(optimum, rel=1e-8)
    if not np.isnan(myopic):
        assert found["myopic"][key] == pytest.approx(myopic, rel=1e-8)


@pytest.mark.parametrize("number", range(1, 22))
def test_adp_nears_the_stochastic_optimum(windkeel, number):
    found = windkeel.json("run", STUDIES / f"sto{number}.toml", "--policies", "adp")
    assert 0.99 <= found["policies"]["adp"]["value"] / REFERENCE.optimal_value[f"sto{number}"] < 1


@pytest.mark.parametrize("number", range(1, 11))
def test_adp_nears_the_deterministic_optimum(windkeel, instance, number):
    found = windkeel.json("run", *instance(f"det{number}"), "--policies", "adp")
    assert 0.999 <= profits(found)["adp"] / REFERENCE.optimal_value[f"det{number}"] <= 1 + 1e-8


@pytest.mark.parametrize("name", ["sto1", "sto9", "multi2", "multi3"])
def test_rollouts_average_to_the_exact_values(windkeel, name):
    flags = ["--paths", 4000, "--horizon", 30, "--iterations", 100, "--policies", "none,myopic,mpc,adp,mdp"]
    found = windkeel.json("run", STUDIES / f"{name}.toml", *flags)["policies"]
    exact = [policy for policy in found.values() if "value" in policy]
    assert len(exact) == (2 if name == "multi2" else 5)
    for policy in exact:
        assert policy["profit"] == pytest.approx(policy["value"], abs=4 * policy["stderr"] + 1e-9)
        assert policy["value"] <= found["mdp"]["value"]


def test_adp_shares_wind_between_two_devices(windkeel):
    found = windkeel.json("run", STUDIES / "multi2.toml", "--policies", "adp,mdp", "--paths", 2000)
    assert 0.99 < found["policies"]["adp"]["optimum_share"] < 1


def test_a_thousand_devices_train_and_run(windkeel):
    flags = ["--iterations", 60, "--horizon", 24, "--paths", 64]
    gain = windkeel.json("run", STUDIES / "thousand_devices.toml", *flags)["policies"]["adp"]["saving"]
    assert gain["myopic"]["mean"] > 10 * gain["myopic"]["stderr"]


@pytest.mark.parametrize(
    ("devices", "step", "hours"),
    [(TWO[:1], "1h", 1), ([[1, 9, 9, 0.9, 0.8, 0, 0]], "1h", 1), (TWO, "1h", 1), (TWO, "15min", 0.25)],
)
def test_optimal_is_that_of_the_six_flow_programme(windkeel, tmp_path, devices, step, hours):
    series = random_series(500)
    series["price"] -= 15  # often negative
    data, listed = (
        write_series(tmp_path / "a.csv", step, **series),
        write_devices(tmp_path / "b.csv", devices),
    )
    found = windkeel.json("run", data, *PORTFOLIO, "--devices", listed, "--train", 0, "--policies", "optimal")
    assert profits(found)["optimal"] == pytest.approx(
        six_flow_optimum(devices, **series, hours=hours), rel=1e-9
    )


@pytest.mark.parametrize("lookahead", [1, 4, 50])
def test_every_move_of_mpc_starts_a_best_plan(windkeel, tmp_path, lookahead):
    series = {name: np.round(values) for name, values in random_series(16).items()}
    device = [5, 2, 1.6, 1, 0.8, 0.5, 0]
    data, listed = write_series(tmp_path / "a.csv", **series), write_devices(tmp_path / "b.csv", [device])
    flags = ["--deterministic", "--policies", "mpc", "--lookahead", lookahead, "-o", tmp_path / "out.h5"]
    windkeel.ok("run", data, *PORTFOLIO, "--devices", listed, *flags)
    out = xr.load_dataset(tmp_path / "out.h5").sel(policy="mpc")
    levels = np.r_[0, out.soc]

    def best(start, end):
        window = {name: values[start:end] for name, values in series.items()}
        return six_flow_optimum([[*device[:-1], levels[start] / 5]], **window)

    for t in range(15):
        end = t + 1 + lookahead
        assert out.step_profit[t].item() + best(t + 1, end) == pytest.approx(best(t, end), abs=1e-7)


def test_mpc_plans_on_expected_prices(windkeel, tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(
        'problem = "portfolio"\npolicies = ["mpc"]\nhorizon = 25\npaths = 1\ntraces = [0]\nlookahead = 5\n'
        'price_model = "walk start=1 low=1 high=6 reach=2"\npower = "1MW"\ncharge_efficiency = 1\n'
        'discharge_efficiency = 1\n[sweep]\ncapacity = ["3MWh"]\n'
    )
    windkeel.ok("sweep", study, "-o", tmp_path / "out.h5")
    out = xr.load_dataset(tmp_path / "out.h5").squeeze()
    moves = np.mean([np.eye(6)[np.clip(np.arange(6) + k, 0, 5)] for k in range(-2, 3)], axis=0)
    means = np.array([np.linalg.matrix_power(moves, k) @ np.arange(1, 7) for k in range(6)])
    levels = np.r_[0, out.soc]

    def best(t, price):
        return six_flow_optimum([[3, 1, 1, 1, 1, 0, levels[t] / 3]], 0 * price, 0 * price, price)

    assert levels.max() > 0
    for t in range(20):
        plan = means[:, int(out.price[t]) - 1]
        assert out.step_profit[t].item() + best(t + 1, plan[1:]) == pytest.approx(best(t, plan), abs=1e-7)


def test_a_backtest_sees_only_the_past(windkeel, site, tmp_path):
    changed = {k: np.r_[v[:300], random_series(180, 2)[k]] for k, v in random_series(480).items()}
    runs = []
    for data in site[0], write_series(tmp_path / "changed.csv", **changed):
        flags = ["--policies", "myopic,mpc,adp,mdp,optimal", "--states", 3, "--levels", 10]
        windkeel.ok("run", data, *site[1:], *flags, "-o", tmp_path / "out.h5")
        runs.append(xr.load_dataset(tmp_path / "out.h5"))
    levels = [run.device_soc.drop_sel(policy="optimal").values for run in runs]
    assert np.array_equal(levels[0][..., :180], levels[1][..., :180])
    assert not np.array_equal(levels[0][..., 180:], levels[1][..., 180:])
    profit = runs[0].profit.squeeze()
    assert all(profit[0] < profit[k] < profit[4] for k in (1, 2, 3))


def test_a_backtests_file_balances(windkeel, site, tmp_path):
    series = random_series(480)
    series["price"][200:203] = series["wind"][30] = np.nan
    write_series(site[0], **series)
    found = windkeel.json("run", *site, "-o", tmp_path / "out.h5")
    assert (found["train_steps"], found["steps"], found["skipped_steps"]) == (119, 357, 3)
    out = xr.load_dataset(tmp_path / "out.h5").drop_sel(policy="none")
    used = np.minimum(out.wind, out.demand + out.charge).where(out.price >= 0, 0)
    profit = out.price * (used + out.discharge - out.charge) - 0.01 * out.device_soc.isel(device=0)
    np.testing.assert_allclose(out.step_profit, profit.fillna(0).transpose("policy", "time"), atol=1e-9)
    np.testing.assert_allclose(out.step_profit.sum("time"), out.profit.squeeze())
    assert out.curtailed.sel(policy="adp").sum() == pytest.approx(found["policies"]["adp"]["curtailed_mwh"])
    assert ((out.device_soc >= 0) & (out.device_soc <= out.device_capacity)).all()
    assert (out.soc.diff("time").isel(time=slice(79, 82)) == 0).all()


def test_holding_times_are_the_spells_between_being_empty(windkeel, tmp_path):
    price = [1, 9, 9, 1, 2, 3, 9, 9]
    data = write_series(tmp_path / "a.csv", "30min", price=price)
    listed = write_devices(tmp_path / "b.csv", [[1, 9, 9, 1, 0.9, 0, 0], [1, 9, 9, 1, 0.1, 0, 0]])
    flags = ["--devices", listed, "--deterministic", "--policies", "optimal", "-o", tmp_path / "out.h5"]
    found = windkeel.json("run", data, *PORTFOLIO, *flags)["policies"]["optimal"]
    assert (found["device1_holding_hours"], found["device1_cycles"], found["device2_cycles"]) == (1, 2, 0)
    out = xr.load_dataset(tmp_path / "out.h5").squeeze()
    assert list(out.holding_time_cdf[0].sel(holding_time=[0.5, 1, 1.5])) == [0.5, 0.5, 1]
    assert out.policy_device1_holding_hours.units == "h"


def test_threads_and_instruction_sets_change_no_bit(windkeel):
    flags = [STUDIES / "five_devices.toml", "--horizon", 24, "--paths", 37, "--iterations", 50]
    one = profits(windkeel.json("run", *flags, "--threads", 1, env={"WINDKEEL_ISA": "scalar"}))
    assert one == profits(windkeel.json("run", *flags, "--threads", 3))


def test_autoregressive_wind_and_jump_prices_have_their_moments(windkeel, tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(
        'problem = "portfolio"\npolicies = ["none"]\nhorizon = 20000\npaths = 2\ntraces = [1]\n'
        'wind_model = "autoregressive mean=3 persistence=0.5 sd=0.2 power=6 scale=0.01"\n'
        'price_model = "autoregressive mean=40 persistence=0.8 sd=3 jump_rate=0.1 jump_sd=20"\n'
        '[sweep]\ncapacity = ["1MWh"]\n'
    )
    windkeel.ok("sweep", study, "-o", tmp_path / "out.h5")
    out = xr.load_dataset(tmp_path / "out.h5").squeeze()
    root, price = (out.wind.values / 0.01) ** (1 / 6) - 3, out.price.values - 40
    gusts, shocks = root[1:] - 0.5 * root[:-1], price[1:] - 0.8 * price[:-1]
    assert (gusts.mean(), gusts.std()) == pytest.approx((0, 0.2), abs=0.005)
    assert shocks.var() == pytest.approx(9 + 0.1 * 400, rel=0.12)
    assert (abs(shocks) > 15).mean() == pytest.approx(0.1 * 0.458, rel=0.12)


def test_own_paths_score_as_their_backtests_do(windkeel, site, tmp_path):
    paths = [random_series(48, seed) for seed in (5, 6)]
    arrays = {name: (("path", "step"), [path[name] for path in paths]) for name in paths[0]}
    xr.Dataset(arrays).to_netcdf(tmp_path / "paths.nc", engine="scipy")
    found = windkeel.json("run", *site, "--scenario-file", tmp_path / "paths.nc")
    assert profits(found)["optimal"] == pytest.approx(np.mean([six_flow_optimum(TWO, **p) for p in paths]))


def test_bootstrap_paths_keep_wind_demand_and_price_together(windkeel, site):
    day = random_series(24)
    write_series(site[0], **{name: np.tile(values, 20) for name, values in day.items()})
    found = windkeel.json("run", *site, "--paths", 3, "--horizon", "3d", "--policies", "optimal")
    days = {name: np.tile(values, 3) for name, values in day.items()}
    assert profits(found)["optimal"] == pytest.approx(six_flow_optimum(TWO, **days))


def test_a_sweep_of_mixes_charges_each_its_investment(windkeel, tmp_path):
    flags = [STUDIES / "mixes.toml", "--horizon", 24, "--paths", 20, "--iterations", 30]
    windkeel.ok("sweep", *flags, "-o", tmp_path / "out.h5")
    out = xr.load_dataset(tmp_path / "out.h5").sel(policy="adp")
    free = profits(windkeel.json("run", *flags, "--device-counts", "1,0,0,4,1", "--wear", "none"))["adp"]
    investment = 1000 * (60 * 60 + 4 * 6 * 250 + 2 * 900)
    assert out.profit_mean[-1].item() == pytest.approx(free - investment / (25 * 365), rel=1e-3)
    assert out.device_capacity[-1].sel(device="lithium-ion") == 24
    assert out.device_capacity[1].sel(device="flywheel") == 2


def test_size_values_one_more_battery_beside_the_listed_devices(windkeel, site):
    flags = ["--policy", "optimal", "--capacities", "1MWh,4MWh", "--capacity-cost", "100/kWh"]
    found = windkeel.json("size", *site, *flags)
    scored = {name: values[120:] for name, values in random_series(480).items()}
    for size, capacity in zip(found["sizes"], [1, 4], strict=True):
        gain = six_flow_optimum([*TWO, [capacity, 9, 9, 0.9, 1 / 1.1, 0, 0]], **scored)
        gain -= six_flow_optimum(TWO, **scored)
        assert size["saving_per_year"] * found["scored_years"] == pytest.approx(gain)


def test_size_counts_no_free_energy_and_knows_that_mdp_is_causal(windkeel):
    flags = [STUDIES / "sto9.toml", "--policy", "mdp", "--capacities", "30MWh", "--capacity-cost", "9/kWh"]
    full, empty = (windkeel.ok("size", *flags, "--paths", 9, "--initial", share) for share in (1, 0))
    assert full.stdout == empty.stdout
    assert "--initial" in full.stderr and "knows the future" not in full.stderr


def test_adp_stores_in_bins_that_training_never_met(windkeel, tmp_path):
    gust = np.random.default_rng(1).uniform(1, 2, 480)
    price = np.where(np.arange(480) < 120, 60 - 10 * gust, 60)  # windy and expensive only after training
    data = write_series(tmp_path / "a.csv", wind=gust, price=price)
    found = windkeel.json(
        "run", data, *PORTFOLIO, "--capacity", "4MWh", "--wind-bins", 3, "--iterations", 300
    )
    assert found["policies"]["adp"]["optimum_share"] > 0.95


def test_device_lists_take_units_counts_and_defaults(windkeel, site, tmp_path):
    listed = tmp_path / "list.csv"
    listed.write_text(
        "Name;Count;Capacity (kWh);Power [kW];Charge efficiency (%);Owner\n"
        '"=Hall; east";4;500;250,5;95;us\nSpare;0;900;100;;them\nShed;;1000;;;\nTotal;4;2400;;;\n'
    )
    flags = [site[0], *PORTFOLIO, "--policies", "optimal", "--train", 0, "--charge-efficiency", 0.8]
    done = windkeel.ok("run", *flags, "--devices", listed, "-o", tmp_path / "out.h5")
    assert "Owner" in done.stderr and "Total" in done.stderr
    out = xr.load_dataset(tmp_path / "out.h5")
    assert list(out.device.values) == ["=Hall; east", "Shed"]
    devices = [[2, 1.002, 1.002, 0.95, 1 / 1.1, 0, 0], [1, 9, 9, 0.8, 1 / 1.1, 0, 0]]
    assert out.profit.item() == pytest.approx(six_flow_optimum(devices, **random_series(480)))


def test_shares_in_a_device_list_may_be_percentages(windkeel, site, tmp_path):
    (tmp_path / "list.csv").write_text("capacity;charge_efficiency\n2;92,5 %\n1;0,8\n")
    flags = ["--devices", tmp_path / "list.csv", "--policies", "optimal", "--train", 0]
    devices = [[2, 9, 9, 0.925, 1 / 1.1, 0, 0], [1, 9, 9, 0.8, 1 / 1.1, 0, 0]]
    found = profits(windkeel.json("run", site[0], *PORTFOLIO, *flags))
    assert found["optimal"] == pytest.approx(six_flow_optimum(devices, **random_series(480)))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,power\na,1\n", "no column capacity"),
        ("name,capacity\na,1\nb,\n", "row 3: capacity is empty"),
        ("name,capacity\na,-1\n", "row 2: capacity"),
        ("name,capacity\na,1\nb,lots\n", "lots"),
        ("capacity,power\n1,2\n1,#DIV/0!\n", 'row 3: power "#DIV/0!" is not a number'),
        ("capacity,power\n1,50%\n", "needs a power"),
        ("capacity,count\n1,1.5\n", "whole number"),
        ("capacity,charge_efficiency\n1,90\n", "write 0.9"),
        ("capacity,capacity_kwh\n1,1000\n", "two columns"),
        ("capacity_kw,power\n1,1\n", "needs an energy"),
        ("capacity,power\n", "list.csv"),
        ("capacity,soc_min,soc_max\n1,0.6,0.5\n", "row 2: soc_min"),
        ("capacity,soc_min,initial\n1,0.6,0.5\n", "outside the band"),
        ("capacity,self_discharge\n1,0.01\n", "row 2: self_discharge"),
    ],
)
def test_a_bad_device_list_is_refused(windkeel, site, tmp_path, text, words):
    (tmp_path / "list.csv").write_text(text)
    assert words in windkeel.refuses("run", site[0], *PORTFOLIO, "--devices", tmp_path / "list.csv")


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("wlak start=1", "walk"),
        ("walk start=3 low=1 high=7", "needs reach="),
        ("walk start=9 low=1 high=7 reach=1", "start to be from 1 to 7"),
        ("walk start=3 low=1 high=7.5 reach=1", "whole number of meshes"),
        ("sine mean=1 amplitude=1 period=9 flor=1", "floor"),
        ("sine mean=1 mean=2", "twice"),
        ("autoregressive mean=1 persistence=2 sd=1", "persistence"),
        ("-3", "0 or more"),
    ],
)
def test_a_bad_model_is_refused(windkeel, tmp_path, model, words):
    study = tmp_path / "study.toml"
    study.write_text(
        f'problem = "portfolio"\ncapacity = "1MWh"\nprice_model = "30"\nwind_model = "{model}"\n'
    )
    line = windkeel.refuses("run", study)
    assert "wind_model" in line and words in line


def test_what_does_not_apply_is_refused(windkeel, site, sample):
    assert "policies are none, myopic" in windkeel.refuses("run", *site, "--policies", "osc")
    assert "does not apply" in windkeel.refuses("run", *site, "--discount", 0.9)
    assert "two days" in windkeel.refuses("run", *site, "--train", "1d")
    assert "each of the 2 rows" in windkeel.refuses("run", *site, "--device-counts", "1,2,3")
    assert "bakf:TARGET" in windkeel.refuses("run", *site, "--stepsize", "0.1")
    assert "--devices FILE" in windkeel.refuses("run", site[0], *PORTFOLIO)
    assert "use adp" in windkeel.refuses("run", STUDIES / "five_devices.toml", "--policies", "adp,mdp")
    assert "--problem portfolio" in windkeel.refuses("run", sample, "--capacity", "1MWh", "--iterations", 5)
