"""Demand charges, time-of-use tariffs and standing charges."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from PySAM import Utilityrate5
from scipy import optimize

SITE = ["--problem", "site", "--unit", "kW", "--capacity", "100kWh", "--power", "50kW"]
FLAT = [*SITE, "--price-buy", "0.2/kWh", "--price-sell", "0.05/kWh"]
CHARGED = [*FLAT, "--demand-charge", "15/kW", "--train", "31d"]
TARIFF = """
[[tariff]]
sell = "0.04/kWh"

[[tariff]]
months = [6, 7, 8]
days = "weekdays"
hours = "16-21"
buy = "0.4/kWh"

[[tariff]]
months = "sep-may"
days = ["Mon", "Tue", "Wed", "Thu", "Fri"]
hours = "16:00-21:00"
buy = 300

[[tariff]]
days = "mon-fri"
hours = "21-16"
buy = "0.15/kWh"

[[tariff]]
days = "weekends"
buy = "0.1/kWh"
"""


def business(days, step="1h", start="2018-01-01", zone=None):
    """An office with solar, in kW. 2018 began on a Monday, as PySAM's year does."""
    times = pd.date_range(
        start, periods=days * (pd.Timedelta("1D") // pd.Timedelta(step)), freq=step, tz=zone
    )
    hour = times.hour.to_numpy() + times.minute.to_numpy() / 60
    rng = np.random.default_rng(1)
    busy, sunny = (rng.uniform(*span, 366)[times.day_of_year - 1] for span in [(0.7, 1.2), (0.1, 1)])
    demand = 20 + (times.day_of_week < 5) * busy * (
        40 * ((hour >= 7) & (hour < 19)) + 45 * np.exp(-((hour - 16) ** 2) / 2)
    )
    columns = {
        "demand": demand + rng.gamma(2, 2, len(times)),
        "pv": 70 * sunny * np.maximum(np.sin((hour - 6) * np.pi / 12), 0),
    }
    return pd.DataFrame(columns, index=(times.tz_convert("UTC") if zone else times).rename("time"))


@pytest.fixture
def run(windkeel, tmp_path):
    def results(rows, *flags, tariff=""):
        rows.to_csv(tmp_path / "site.csv")
        (tmp_path / "study.toml").write_text('data = "site.csv"\n' + tariff)
        windkeel.ok("run", tmp_path / "study.toml", *flags, "-o", tmp_path / "out.h5")
        return xr.load_dataset(tmp_path / "out.h5")

    return results


def pysam_bills(imports, standing):
    """Each month's bill and demand charge under TARIFF and 15/kW, with a fixed charge for each month."""
    model = Utilityrate5.new()
    model.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.assign({"gen": list(np.maximum(-imports, 0)), "degradation": [0]})
    model.Load.load = list(np.maximum(imports, 0))
    weekdays = [
        [(1 if 5 <= month <= 7 else 2) if 16 <= hour < 21 else 3 for hour in range(24)] for month in range(12)
    ]
    model.ElectricityRates.assign(
        {
            "en_electricity_rates": 1,
            "rate_escalation": [0],
            "ur_metering_option": 2,  # net billing: each step's export earns the sell price
            "ur_monthly_fixed_charge": standing,
            "ur_ec_sched_weekday": weekdays,
            "ur_ec_sched_weekend": [[4] * 24] * 12,
            "ur_ec_tou_mat": [[n + 1, 1, 1e38, 0, buy, 0.04] for n, buy in enumerate([0.4, 0.3, 0.15, 0.1])],
            "ur_dc_enable": 1,
            "ur_dc_flat_mat": [[month, 1, 1e38, 15] for month in range(12)],
            "ur_dc_sched_weekday": [[1] * 24] * 12,
            "ur_dc_sched_weekend": [[1] * 24] * 12,
            "ur_dc_tou_mat": [[1, 1, 1e38, 0]],
        }
    )
    model.execute()
    return np.array(model.Outputs.year1_monthly_utility_bill_w_sys), np.array(
        model.Outputs.year1_monthly_dc_fixed_with_system
    )


@pytest.mark.parametrize(("step", "policies"), [("1h", "none,greedy,osc,optimal"), ("15min", "none,greedy")])
def test_each_month_is_billed_as_pysam_bills_it(run, step, policies):
    rows = business(365 + 7, step, start="2017-12-25")
    flags = ["--demand-charge", "15/kW", "--standing-charge", "2/d", "--wear-cost", "5", "--train", "7d"]
    found = run(rows, *SITE, *flags, "--policies", policies, tariff=TARIFF)
    days = pd.date_range("2018-01", periods=12, freq="MS").days_in_month.to_numpy()
    assert list(found.month[[0, -1]]) == ["2018-01", "2018-12"]
    for policy in policies.split(","):
        own = found.sel(policy=policy)
        imports = 1000 * (own.demand - own.generation + own.charge - own.discharge).to_numpy()
        bills, demand_charges = pysam_bills(imports, standing=60)
        np.testing.assert_allclose(own.demand_charge_by_month, demand_charges, rtol=1e-6)
        np.testing.assert_allclose(own.bill_by_month, bills - 60 + 2 * days, rtol=1e-6)
        np.testing.assert_allclose(15_000 * own.peak_by_month, own.demand_charge_by_month)
        assert own.bill_by_month.sum() + own.policy_part_wear == pytest.approx(own.cost.item())
        assert own.policy_part_standing_charge == pytest.approx(2 * 365)


def test_tariff_and_months_follow_the_local_clock(run):
    rows = business(40, start="2024-03-20", zone="Europe/Berlin")
    local = rows.index.tz_convert("Europe/Berlin")
    rows.loc[local == "2024-04-01 00:00+02:00", "demand"] = 500  # still March in UTC
    flags = [
        "--timezone",
        "Europe/Berlin",
        "--demand-charge",
        "1/kW",
        "--standing-charge",
        "2",
        "--train",
        "0",
        "--policies",
        "none",
    ]
    found = run(rows, *SITE, *flags, tariff=TARIFF).squeeze()
    peak = (local.hour >= 16) & (local.hour < 21)
    np.testing.assert_allclose(
        found.price_buy, np.where(local.day_of_week >= 5, 100, np.where(peak, 300, 150))
    )
    assert found.standing_charge_by_month[0] == 2 * 12  # one of those days has 23 hours
    assert found.peak_by_month[0] < 0.2
    assert found.peak_by_month[1] == pytest.approx(0.5)


def test_a_step_that_spans_a_change_of_price_pays_the_mean_and_the_study_runs_again(windkeel, run, tmp_path):
    rows = ["--tariff", "hours=00:00-06:15; buy=100", "--tariff", "hours=06:15-24:00; buy=300"]
    found = run(business(3), *SITE, *rows, "--price-sell", "0", "--train", "0", "--policies", "none")
    assert list(found.price_buy[5:8]) == [100, 250, 300]
    assert windkeel.json("run", tmp_path / "out.h5")["policies"]["none"]["cost"] == found.cost.item()


@pytest.mark.parametrize("interval", [1, 4])
def test_optimal_is_a_linear_programme_with_a_peak_for_each_month(run, interval):
    rows = business(3, "15min", start="2018-01-31")
    flags = [
        "--demand-interval",
        f"{15 * interval}min",
        "--efficiency",
        "81%",
        "--train",
        "0",
        "--policies",
        "none,optimal",
    ]
    found = run(rows, *CHARGED, *flags)
    net, n = (rows.demand - rows.pv).to_numpy(), len(rows)
    means = np.kron(np.eye(n // interval), np.full(interval, 1 / interval))
    months = np.eye(2)[(rows.index.month - 1)[::interval]]
    assert found.policy_part_demand_charge[0] == pytest.approx(
        15 * (months.T * (means @ np.maximum(net, 0))).max(1).sum()
    )
    # The columns are charge, discharge, import and export in kW, and the two peaks.
    one, none, so_far = np.eye(n), np.zeros((n, n)), np.tril(np.ones((n, n))) / 4
    stored = np.hstack([0.9 * so_far, -so_far / 0.9, none, none, np.zeros((n, 2))])
    best = optimize.linprog(
        np.r_[np.zeros(2 * n), np.full(n, 0.2 / 4), np.full(n, -0.05 / 4), 15, 15],
        np.vstack([stored, -stored, np.hstack([0 * means, 0 * means, means, 0 * means, -months])]),
        np.r_[np.full(2 * n, 50), np.zeros(n // interval)],
        np.hstack([-one, one, one, -one, np.zeros((n, 2))]),
        net,
        [(0, 50)] * 2 * n + [(0, None)] * (2 * n + 2),
    )
    assert found.cost.sel(policy="optimal").item() == pytest.approx(best.fun, rel=1e-7)


@pytest.mark.parametrize("policy", ["adaptive", "osc", "sosc", "smpc", "mpc", "lyapunov", "threshold"])
def test_every_policy_lowers_the_peaks(run, policy):
    found = run(business(59), *CHARGED, "--policies", f"none,greedy,{policy},optimal")
    none, greedy, own, best = found.policy_part_demand_charge.to_numpy()
    assert own < best + 0.5 * (min(none, greedy) - best)
    assert found.gap_closed.sel(policy=policy) > 0.3


def test_a_charge_that_is_the_same_in_every_month_adds_no_uncertainty(windkeel, run, tmp_path):
    rows = business(181).assign(pv=0.0, demand=lambda own: 20.0 + 40 * (own.index.hour == 17))
    flags = [*FLAT, "--demand-charge", "15/kW", "--train", "31d", "--efficiency", "100%"]
    found = run(rows, *flags, "--policies", "none,optimal")
    np.testing.assert_allclose(found.step_cost_levelled.sum("time"), found.cost.squeeze())
    sizing = [word for word in flags if word not in ("--capacity", "100kWh", "--power", "50kW")]
    sizing += [
        "--capacities",
        "100kWh",
        "--durations",
        "2h",
        "--capacity-cost",
        "300/kWh",
        "--policy",
        "optimal",
    ]
    size = windkeel.json("size", tmp_path / "site.csv", *sizing)["sizes"][-1]
    assert size["saving_p90"] > 0.95 * size["saving_p50"] > 6000


def test_optimal_relaxes_nothing_in_gaps(run):
    rows = business(40, "15min")
    rows.iloc[::29, 0] = np.nan
    found = run(rows, *CHARGED, "--demand-interval", "1h", "--policies", "none,osc,optimal")
    assert (found.policy_part_relaxation == 0).all()
    assert found.cost[2] < found.cost[1]


@pytest.mark.parametrize("paths", [[], ["--paths", "3", "--horizon", "7d"]])
def test_a_year_has_twelve_demand_charges_however_little_is_scored(windkeel, run, tmp_path, paths):
    """The battery takes 25 kW off each peak, and has no other use."""
    rows = business(38).assign(pv=0.0, demand=lambda own: 20.0 + 40 * (own.index.hour == 17))
    flags = [
        *FLAT,
        "--demand-charge",
        "15/kW/month",
        "--train",
        "31d",
        "--efficiency",
        "100%",
        "--initial",
        "0%",
        *paths,
    ]
    found = run(rows, *flags, "--power", "25kW", "--policies", "none,optimal")
    assert found.saving_per_year[1] == pytest.approx(25 * 15 * 12)
    sizing = [word for word in flags if word not in ("--capacity", "100kWh", "--power", "50kW")]
    sizing += [
        "--capacities",
        "100kWh",
        "--powers",
        "25kW",
        "--capacity-cost",
        "300/kWh",
        "--policy",
        "optimal",
    ]
    assert windkeel.json("size", tmp_path / "site.csv", *sizing)["sizes"][-1][
        "saving_per_year"
    ] == pytest.approx(25 * 15 * 12)


def test_no_move_depends_on_later_demand(run):
    rows = business(45)
    usual = run(rows, *CHARGED, "--policies", "adaptive").soc[0]
    rows.iloc[24 * 40 + 12 :, 0] *= 2
    assert (
        np.argmax((usual != run(rows, *CHARGED, "--policies", "adaptive").soc[0]).to_numpy()) >= 24 * 9 + 12
    )


@pytest.mark.parametrize("tariff", [TARIFF, "price_buy = 200\nprice_sell = 0"], ids=["tariff", "flat"])
def test_control_gives_the_backtest_under_a_tariff_and_a_demand_charge(windkeel, run, tmp_path, tariff):
    rows = business(40, "30min", zone="Europe/Berlin")
    flags = [
        *SITE,
        "--timezone",
        "Europe/Berlin",
        "--demand-charge",
        "15/kW",
        "--demand-interval",
        "1h",
        "--train",
        "27d",
    ]
    own = run(rows, *flags, "--policies", "adaptive", tariff=tariff).squeeze().isel(time=slice(48 * 6))
    model = tmp_path / "model.h5"
    windkeel.ok("fit", tmp_path / "study.toml", *flags, "-o", model)
    live = rows.iloc[48 * 27 : 48 * 33 + 1] / 1000
    lines = [{"time": time.isoformat(), **row} for time, row in live.iterrows()]
    lines[-1]["peak_mw"] = 0.9
    texts = ["".join(json.dumps(line) + "\n" for line in part) for part in (lines[:81], lines[81:])]
    *answers, last = (
        json.loads(one)
        for text in texts
        for one in windkeel.ok("control", model, input=text).stdout.splitlines()
    )
    for key, name in [("soc_mwh", "soc"), ("cost", "step_cost"), ("peak_mw", "peak_import")]:
        np.testing.assert_allclose([answer[key] for answer in answers], own[name], rtol=1e-9, atol=1e-12)
    assert last["peak_mw"] == 0.9


def test_paths_pay_the_charges_alike_on_any_threads(run):
    flags = [*CHARGED, "--standing-charge", "3", "--paths", "5", "--horizon", "20d"]
    one, three = (run(business(45), *flags, "--threads", threads) for threads in (1, 3))
    xr.testing.assert_equal(one.cost, three.cost)
    np.testing.assert_allclose(one.policy_part_standing_charge, 60)
    none, greedy, adaptive, optimal = one.cost.to_numpy()
    assert (optimal < adaptive).all()
    assert adaptive.mean() < greedy.mean() < none.mean()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--tariff", "hours=6-22; buy=1"], "no buy price at 00:00 on a Monday in month 1"),
        (["--tariff", "months=1-11; buy=1"], "no buy price at 00:00 on a Monday in month 12"),
        (
            ["--tariff", "buy=1", "--tariff", "days=sun; hours=16:30-17; buy=2"],
            "rows 1 and 2 of the tariff overlap: both give a buy price at 16:30 on a Sunday",
        ),
        (["--tariff", "hour=6-22; buy=1"], "did you mean 'hours'"),
        (["--tariff", "hours=6-25; buy=1"], 'the hours "6-25", which cannot be read'),
        (["--tariff", "days=0-4; buy=1"], 'the days "0-4", which cannot be read'),
        (["--tariff", "buy=cheap"], 'its buy price "cheap"'),
        (["--tariff", "days=mon"], "neither a buy nor a sell price"),
        (["--tariff", "buy=1", "--price-buy", "2"], "both give the buy price"),
        (["--price-buy", "9", "--demand-charge", "15"], "such as 100/kW"),
        (
            ["--price-buy", "9", "--demand-charge", "15/kW", "--demand-interval", "15min"],
            "whole number of the data's steps",
        ),
        (
            ["--price-buy", "9", "--demand-charge", "15/kW", "--markets", "reserve", "--price-reserve", "9"],
            "cannot be combined",
        ),
        (["--price-buy", "9", "--standing-charge", "-1"], "--standing-charge"),
    ],
)
def test_a_bill_that_cannot_be_right_is_refused_in_words(windkeel, tmp_path, flags, words):
    business(3).to_csv(tmp_path / "site.csv")
    assert words in windkeel.refuses("run", tmp_path / "site.csv", *SITE, "--price-sell", "0", *flags)


def test_adaptive_closes_half_the_gap_on_three_homes(windkeel, real_data):
    flags = "--problem site --capacity 10kWh --power 5kW --unit kW --price-buy price --price-sell 80"
    flags += " --known price_buy=always --train 90d --demand-charge 15/kW"
    found = [
        windkeel.json("run", real_data / "household" / f"citylearn_home_{n}.csv", *flags.split())
        for n in (2, 4, 8)
    ]
    assert np.mean([one["policies"]["adaptive"]["gap_closed"] for one in found]) > 0.5
