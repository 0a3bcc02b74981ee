"""What the papers' studies show, on fewer and shorter paths than in the docs."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

DATA = Path(__file__).resolve().parents[2] / "data"


@pytest.fixture
def sweep(windkeel, tmp_path):
    def run(study, *flags):
        flags = [*flags, "--threads", 1, "-o", tmp_path / "out.h5"]
        windkeel.ok("sweep", DATA / "studies" / f"{study}.toml", *flags)
        return xr.load_dataset(tmp_path / "out.h5")

    return run


def by_policy(results, name):
    return results[name].squeeze().to_series()


def test_chowdhury_figure_3c_mpc_matches_a_small_battery_and_nears_the_bound_with_a_large_one(sweep):
    study = ["market/cycle24_capacity", "--paths", 2, "--horizon", 120, "--capacity"]
    small, large = (by_policy(sweep(*study, capacity), "saving") for capacity in ("1MWh", "250MWh"))
    assert small.smpc == pytest.approx(small.small_battery, rel=0.1)
    assert small.smpc < 0.1 * small.clairvoyant
    assert large.smpc > 1.5 * large.small_battery
    assert large.smpc > 0.75 * large.clairvoyant


def test_chowdhury_figure_3c_a_small_battery_leaves_the_tangent_before_25_mwh(sweep):
    found = sweep("market/cycle24_capacity", "--horizon", 720, "--policies", "none,small_battery")
    share = found.saving.sel(policy="small_battery") / (found.bounds_marginal_value * found.capacity)
    assert 0.9 < share.sel(capacity=1) < 1.05
    assert share.sel(capacity=25) < 0.6


def test_chowdhury_figure_4_mpc_contracts_more_and_trades_less_energy_in_real_time(sweep):
    found = sweep("market/cycle4_contracts", "--paths", 3, "--horizon", 80)
    small, mpc, best = (found.sel(policy=name) for name in ("small_battery", "smpc", "clairvoyant"))
    np.testing.assert_allclose(small.policy_contracted_mwh, found.policy_contracted_mwh.sel(policy="none"))
    assert (mpc.policy_contracted_mwh.diff("capacity") > 0).all()
    behind = 1 - mpc.policy_contracted_mwh / best.policy_contracted_mwh
    assert behind.sel(capacity=10) > 0.1 > 0.03 > behind.sel(capacity=500)
    assert (mpc.policy_real_time_mwh < small.policy_real_time_mwh).all()
    # The paper plots money, and in money the claim holds only for a large battery.
    exposure = mpc.policy_real_time_exposure / small.policy_real_time_exposure
    assert exposure.sel(capacity=50) > 1 > 0.5 > exposure.sel(capacity=500)


def test_chowdhury_figure_5_mpc_moves_contracts_to_high_prices(sweep):
    found = sweep("market/cycle4_trace").squeeze()
    offers = found.contract.shift(step=-4).dropna("step")
    price = found.price_forward.sel(step=offers.step)
    small, mpc = (offers.sel(policy=name) for name in ("small_battery", "smpc"))
    assert len(price) == 21
    assert xr.corr(small, price) < -0.3  # it follows the wind, which is high for the cheapest contract
    assert xr.corr(mpc - small, price) > 0.6


def test_chowdhury_figure_7_on_real_data(sweep, real_data):
    study = [
        "market/history_capacity",
        "--data",
        real_data / "pjm" / "pjm.csv",
        "--paths",
        4,
        "--horizon",
        "8d",
    ]
    small, large = (by_policy(sweep(*study, "--capacity", size), "saving") for size in ("1MWh", "500MWh"))
    assert small.water_value > 1.2 * small.small_battery > 0.6 * small.smpc > 0
    assert small.clairvoyant > 50 * small.smpc
    assert large.clairvoyant > large.smpc > 2 * large.small_battery > 0 > large.water_value


def test_lu_regret_grows_in_proportion_to_time_for_osc_and_not_for_sosc(sweep, tmp_path):
    runpy.run_path(str(DATA / "make_independent_farm.py"))["write"](tmp_path / "farm.csv")

    def mounting_cost(train, policy):
        """Over the steps since each start, as a mean of the starts."""
        flags = ["--data", tmp_path / "farm.csv", "--score-for", 800, "--train", train, "--policies", policy]
        costs = sweep("commitment/paper_regret", *flags).step_cost.squeeze().values
        return costs[~np.isnan(costs)].reshape(-1, 800).mean(0).cumsum()

    known = mounting_cost("6400h", "osc")
    fixed, trained, learning = (
        mounting_cost(*case) - known for case in [("6h", "osc"), ("100h", "osc"), ("6h", "sosc")]
    )
    assert fixed[799] / fixed[199] == pytest.approx(4, rel=0.2)
    assert fixed[799] / np.sqrt(100 / 6) > trained[799] > 0  # no slower than Theorem 4 has it fall
    assert abs(learning[799]) < fixed[799] / 20
    assert abs(learning[799] - learning[199]) < (fixed[799] - fixed[199]) / 20


def test_kwon_five_minute_steps_on_real_prices(sweep, real_data, tmp_path):
    prices = pd.read_csv(real_data / "market" / "nyiso_nyc_2017_2019.csv", nrows=26 * 288)
    prices.to_csv(tmp_path / "prices.csv", index=False)
    home = real_data / "household" / "citylearn_home_2016_2017.csv"
    runpy.run_path(str(DATA / "make_five_minute_home.py"))["write"](home, tmp_path / "prices.csv", tmp_path)

    def extra_cost(name, *flags):
        """As a share of the cost of ora, with the paper's baseline battery."""
        flags = ["--data", tmp_path / f"{name}.csv", "--capacity", "2.17kWh", "--power", "0.27125kW", *flags]
        cost = by_policy(sweep("consumer/home_five_minutes", *flags), "cost")
        return cost / cost.ora - 1

    fine, hourly = extra_cost("five_minutes"), extra_cost("hourly")
    assert fine.idxmin() == "ora"
    assert fine.ola > hourly.ola
    assert fine.none > 1.2 * hourly.none > 0
    # Against the paper, tba is the worst of all.
    assert fine.idxmax() == "tba"
    # A discounted bill counts little but the first hours, and so mostly the free charge at the start.
    discounted = ["five_minutes", "--policies", "none,ora", "--discount-bill"]
    assert extra_cost(*discounted).none > 2 * max(fine.none, extra_cost(*discounted, "--initial", 0).none)
