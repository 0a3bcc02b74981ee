"""Policies that are written in Python, and fitted ones, in run, sweep and size."""

import functools
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest
import windkeel as wk
import xarray as xr

pytestmark = pytest.mark.filterwarnings("ignore::windkeel.WindkeelWarning")

BATTERY = {"capacity": "60MWh", "power": "20MW", "train": "4d"}
PATHS = {"paths": 70, "horizon": "1d", "block": "1d"}
TRAINING = 192
SITE = {"problem": "site", "price_sell": 20}


@pytest.fixture(scope="module")
def farm(sample):
    """A week, with a gap among the scored steps."""
    return pd.read_csv(sample, parse_dates=["time"], index_col="time").iloc[460:796]


@pytest.fixture(scope="module")
def plant(farm):
    return pd.DataFrame(
        {"generation": farm.actual, "committed": farm.committed, "price_buy": farm.price_shortage}
    )


@pytest.fixture(scope="module")
def counted():
    """Each value is its step's number and a constant, so it shows which step it came from."""
    steps = np.arange(240.0)
    columns = {"generation": steps, "committed": steps + 1000, "price": steps + 2000}
    return pd.DataFrame(columns, pd.date_range("2025-03-01", periods=240, freq="30min"))


def cancel(seen):
    return seen["generation"] - seen["committed"]


def assert_same_costs(result, one, other):
    assert (result.cost.sel(policy=one) != 0).any()
    np.testing.assert_allclose(result.cost.sel(policy=one), result.cost.sel(policy=other), rtol=1e-12)


@pytest.mark.parametrize("where", [{}, PATHS, {**PATHS, "scenario_model": "autoregressive"}])
@pytest.mark.parametrize("site", [None, {}, {"efficiency": 0.8, "soc_min": "10%", "self_discharge": "1%/h"}])
def test_cancelling_the_mismatch_is_greedy(farm, plant, site, where):
    data, options = (farm, {}) if site is None else (plant, SITE | site)
    result = wk.run(data, **BATTERY, **options, **where, policies=["greedy", cancel])
    assert result.policy.values.tolist() == ["greedy", "cancel"]
    assert result.sizes["path"] == where.get("paths", 1)
    assert_same_costs(result, "cancel", "greedy")


@pytest.mark.parametrize("where", [{}, PATHS])
@pytest.mark.parametrize(
    "options",
    [
        {"markets": "day-ahead,real-time", "price_day_ahead": "ahead", "price_imbalance": "price"},
        {"known": "price=cleared"},
        {"demand": "load", "price_sell": 5, "demand_charge": "10/kW"},
    ],
    ids=["day-ahead", "cleared", "demand charge"],
)
def test_at_a_site_that_trades_or_has_a_peak_it_is_still_called_once_a_step(farm, options, where):
    data = pd.DataFrame({"generation": farm.actual, "price": farm.price_shortage})
    data = data.assign(**{options.get("price_day_ahead", options.get("demand", "unused")): farm.committed})
    calls = []

    def mine(seen):
        calls.append((int(seen.path[0]), seen.step))
        assert ("peak_mw" in seen) == ("demand_charge" in options)
        return seen["generation"] - seen["demand"] - seen["committed"]

    result = wk.sweep(data, problem="site", **BATTERY, **options, **where, policies=["greedy", mine])
    assert_same_costs(result, "mine", "greedy")
    assert 0 < len(calls) <= (48 * 6 if where else 145)


def test_a_run_asks_for_all_its_paths_at_once(farm):
    batches = []

    def mine(seen):
        batches.append(len(seen.path))
        return 0

    wk.run(farm, **BATTERY, **PATHS | {"paths": 900}, policies=mine)
    assert batches[:48] == [900] * 48


def test_what_is_seen_is_in_mw_and_on_the_clock_of_the_results(farm):
    steps = []
    result = wk.run(farm, **BATTERY, soc_min="10%", policies=lambda seen: steps.append(seen) or cancel(seen))
    assert result.policy.item() == "lambda"
    asked = result.isel(policy=0, time=[seen.step for seen in steps])
    column = lambda name: np.concatenate([seen[name] for seen in steps])  # noqa: E731
    np.testing.assert_array_equal(column("time"), asked.time)
    np.testing.assert_array_equal(column("hour"), asked.time.dt.hour + asked.time.dt.minute / 60)
    np.testing.assert_array_equal(column("generation"), asked.actual)
    np.testing.assert_array_equal(column("price_buy"), asked.price_shortage)
    np.testing.assert_array_equal(column("price_sell"), -asked.price_surplus)
    np.testing.assert_array_equal(column("demand"), 0)
    np.testing.assert_array_equal(column("soc_mwh")[1:], asked.soc[:-1])
    assert len(steps) < result.sizes["time"]  # there is nothing to decide in the gap
    battery = steps[0].battery
    assert (battery.capacity_mwh, battery.min_soc_mwh, battery.charge_mw) == (60, 6, 20)


def test_only_what_is_known_can_be_reached(counted):
    class Curious:
        steps = 0

        def fit(self, training):
            assert training.index[-1] == counted.index[TRAINING - 1]
            np.testing.assert_array_equal(training.price[-3:], [2000 + TRAINING - 3, np.nan, np.nan])
            assert training.attrs["battery"].capacity_mwh == 60

        def decide(self, seen):
            t = TRAINING + seen.step
            assert (seen["generation"], seen["committed"], seen["price"]) == (t, 1000 + t, 2000 + t - 2)
            np.testing.assert_array_equal(seen.past("price", 3), [[2000 + t - 3, 2000 + t - 2, np.nan]])
            np.testing.assert_array_equal(seen.past("generation", t + 1), [[np.nan, *range(t)]])
            coming = [1000 + k if k < min(t + 3, 240) else np.nan for k in range(t + 1, t + 5)]
            np.testing.assert_array_equal(seen.ahead("committed", 4), [coming])
            assert seen.ahead("committed").shape == (1, min(2, 239 - t))
            assert seen.ahead("generation").shape == (1, 0) and np.isnan(seen.ahead("price", 9)).all()
            self.steps, self.last = self.steps + 1, seen
            return 0

    known = ["price=-1h", "committed=+1h"]
    wk.run(counted, problem="site", **BATTERY, known=known, policies=[policy := Curious()])
    assert policy.steps == 48
    for method in (policy.last.past, policy.last.ahead):
        with pytest.raises(RuntimeError, match="step 47 is over"):
            method("price", 1)


def test_a_path_has_its_own_past_and_none_from_before_its_start(farm):
    drawn = wk.paths(farm, **BATTERY, **PATHS)
    checked = []

    def mine(seen):
        own = drawn.actual.values[seen.path]
        np.testing.assert_array_equal(seen["actual"], own[:, seen.step])
        past = seen.past("actual", seen.step + 1)
        np.testing.assert_array_equal(past[:, 1:], own[:, : seen.step])
        checked.append(np.isnan(past[:, 0]).all())
        return 0

    wk.run(farm, **BATTERY, **PATHS, policies=mine)
    assert len(checked) >= 48 and all(checked)


def test_a_move_is_cut_to_what_is_feasible(farm):
    result = wk.run(farm, **BATTERY, policies={"in": lambda seen: np.inf, "out": lambda seen: -1e9})
    assert result.charge.max() <= 20 and result.discharge.max() == pytest.approx(20)
    np.testing.assert_allclose(result.soc[:, -1], [60, 0], atol=1e-9)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda seen: 1 / 0, "raised ZeroDivisionError: division by zero"),
        (lambda seen: seen["wnd"], "raised KeyError: .*wnd is not among time, hour, soc_mwh"),
        (lambda seen: seen.past("price", -1), "raised ValueError: steps needs to be 0 or more"),
        (lambda seen: np.where(seen.path == 3, np.nan, 0), "returned NaN for path 3"),
        (lambda seen: np.zeros(2), r"returned the shape \(2,\)"),
        (lambda seen: cancel(seen)[:, None], r"returned the shape \(\d+, 1\)"),
        (lambda seen: None, "returned None"),
        (lambda seen: "1", "returned a str"),
    ],
)
@pytest.mark.parametrize("verb", ["run", "sweep", "size"])
def test_a_fault_names_the_policy_and_the_step(farm, tmp_path, verb, answer, words):
    def faulty(seen):
        return answer(seen) if seen.step == 5 else 0

    own = {"policy": faulty, "capacity_cost": "50/kWh"} if verb == "size" else {**BATTERY, "policies": faulty}
    with pytest.raises(wk.InputError, match=r"^in step 5 \(2025-\S+\), the policy faulty " + words) as caught:
        getattr(wk, verb)(farm, **PATHS, **own, output=tmp_path / "out.h5")
    assert "ZeroDivision" not in words or isinstance(caught.value.__cause__, ZeroDivisionError)
    assert not (tmp_path / "out.h5").exists()


def test_a_policy_runs_on_the_callers_thread_and_ctrl_c_stops_it(farm):
    threads = set()

    def interrupted(seen):
        threads.add(threading.current_thread())
        os.kill(os.getpid(), signal.SIGINT) if seen.step == 3 else None
        return 0

    with pytest.raises(KeyboardInterrupt):
        wk.sweep(farm, {"seed": [1, 2]}, **BATTERY, **PATHS, policies=interrupted)
    assert threads == {threading.current_thread()}


class Scaled:
    """It is greedy only if it decides for the battery that it was fitted for."""

    capacity = None

    def fit(self, training):
        self.capacity = training.attrs["battery"].capacity_mwh

    def decide(self, seen):
        return cancel(seen) * (self.capacity == seen.battery.capacity_mwh)


@pytest.mark.parametrize("where", [{}, PATHS])
def test_each_battery_of_a_sweep_or_a_sizing_has_its_own_fit(farm, where):
    axes = {"capacity": ["10MWh", "50MWh", "90MWh"], "policy": ["greedy", policy := Scaled()]}
    grid = wk.sweep(farm, axes, train="4d", **where)
    assert_same_costs(grid, "Scaled", "greedy")
    terms = {"capacities": ["10MWh", "50MWh"], "capacity_cost": "20/kWh", "train": "4d", **where}
    mine, ours = (wk.size(farm, **terms, policy=one) for one in (policy, "greedy"))
    np.testing.assert_allclose(mine.npv, ours.npv, rtol=1e-9)
    assert mine.attrs["policy"] == "Scaled" and policy.capacity is None


def test_a_bid_curve_is_cleared_by_the_price_of_its_step(farm):
    class Bidder:
        def decide(self, seen):
            raise AssertionError("the curve fixes the move")

        def bid(self, seen):
            assert seen["price"] == prices.price.iloc[TRAINING + seen.step - 1]
            return [-np.inf, low, high], [1, 0, -1]

    prices = pd.DataFrame({"price": farm.price_shortage.ffill()})
    low, high = prices.price[TRAINING:].quantile([0.3, 0.7])
    options = {"capacity": "1000MWh", "power": "1MW", "train": "4d", "known": "price=cleared"}
    result = wk.run(prices, **options, policies=Bidder()).squeeze()
    wanted = np.select([result.price_buy < low, result.price_buy >= high], [1, -1])
    np.testing.assert_allclose((result.charge - result.discharge)[1:], wanted[1:], atol=1e-12)

    Bidder.bid = lambda self, seen: ([0, 50], [-1, 1])
    with pytest.raises(
        wk.InputError, match="its bid in step 1 .*Bidder returned a curve that no market takes"
    ):
        wk.run(prices, **options, policies=Bidder())
    Bidder.decide = lambda self, seen: 0
    with pytest.warns(wk.WindkeelWarning, match="Bidder has `bid`, which needs"):
        wk.run(prices, **options | {"known": None}, policies=Bidder())


def test_labels(farm):
    def greedy(seen, share=1):
        return share * cancel(seen)

    policies = [greedy, "greedy", functools.partial(greedy, share=0.5)]
    assert wk.run(farm, **BATTERY, policies=policies).policy.values.tolist() == [
        "greedy_2",
        "greedy",
        "greedy_3",
    ]
    shadow = wk.run(farm, **BATTERY, policies={"osc": cancel})
    with pytest.raises(wk.InputError, match="osc was given from Python"):
        wk.run(shadow)
    xr.testing.assert_equal(wk.run(shadow, policies={"osc": cancel}), shadow)


def test_what_cannot_be_a_policy_is_refused(farm, root):
    class Unfit(Scaled):
        def fit(self, training):
            raise ValueError("too few rows")

    for policies, words in [([3], "not int"), (Scaled, r"give an object, Scaled\(\)")]:
        with pytest.raises(TypeError, match=words):
            wk.run(farm, **BATTERY, policies=policies)
    for policies, words in [({"a,b": cancel}, "no comma"), (Unfit(), "in its fit, the policy Unfit raised")]:
        with pytest.raises(wk.InputError, match=words):
            wk.run(farm, **BATTERY, policies=policies)
    with pytest.raises(TypeError, match="only run, sweep and size"):
        wk.fit(farm, **BATTERY, policy=cancel)
    with pytest.raises(wk.InputError, match="cancel moves one battery.*not the market"):
        wk.run(root / "data/studies/market/tiny.toml", policies=cancel)


@pytest.mark.parametrize("where", [{}, PATHS])
@pytest.mark.parametrize("name", ["osc", "adaptive", "mpc", "threshold", "smpc"])
def test_a_fitted_policy_scores_as_its_name_does(farm, name, where):
    fitted = wk.fit(farm, **BATTERY, policy=name)
    before = fitted.to_dataset()
    result = wk.run(farm, **BATTERY, **where | ({"paths": 4} if where else {}), policies=[name, fitted])
    assert_same_costs(result, f"fitted_{name}", name)
    xr.testing.assert_identical(fitted.to_dataset(), before)


def test_a_fitted_policy_catches_up_or_warns_that_it_has_seen_the_future(farm):
    early = wk.fit(farm, **BATTERY, policy="adaptive")
    later = wk.run(farm, **BATTERY | {"train": "5d"}, policies=early)
    throughout = wk.run(farm, **BATTERY, policies="adaptive")
    same_charge = wk.run(
        farm, **BATTERY | {"train": "5d"}, initial=throughout.soc[0, 47].item() / 60, policies=early
    )
    np.testing.assert_allclose(same_charge.soc[0], throughout.soc[0, 48:], atol=1e-6)
    assert later.sizes["time"] == 96
    with pytest.warns(wk.WindkeelWarning, match="fitted_osc has seen steps up to"):
        wk.run(farm, **BATTERY, policies=wk.fit(farm, capacity="60MWh", power="20MW", policy="osc"))


def test_a_fitted_policy_serves_other_batteries_but_not_other_series(farm, plant):
    fitted = wk.fit(farm, **BATTERY, policy="osc")
    axes = {"capacity": ["30MWh", "60MWh", "60.001MWh"]}
    with pytest.warns(wk.WindkeelWarning, match="fitted for another battery"):
        grid = wk.sweep(farm, axes, power="20MW", train="4d", policies=["none", "osc", fitted]).cost.squeeze()
    savings = (grid[:, 0] - grid[:, 1:]).values
    assert savings[1, 1] == savings[1, 0] and savings[2, 1] == pytest.approx(savings[1, 0], rel=1e-3)
    assert savings[0, 1] == pytest.approx(savings[0, 0], rel=0.1)
    sized = wk.size(
        farm, capacities=["30MWh"], powers="20MW", capacity_cost="9/kWh", train="4d", policy=fitted
    )
    assert sized.attrs["policy"] == "fitted_osc"
    with pytest.raises(wk.InputError, match="fitted to other series"):
        wk.run(plant, **BATTERY, **SITE, policies=fitted)
    with pytest.raises(wk.InputError, match="fitted to steps of 30"):
        wk.run(farm.iloc[::2], **BATTERY, policies=fitted)


def test_the_example_runs(root, tmp_path):
    env = {**os.environ, "PYTHONPATH": os.path.dirname(os.path.dirname(wk.__file__))}
    command = [sys.executable, root / "examples/forecast_and_policy.py", tmp_path / "report.html"]
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr
    savings = {line.split()[0]: float(line.split()[1]) for line in done.stdout.splitlines()[-4:]}
    assert savings["none"] == 0 < savings["buy_low_sell_high"] < savings["adaptive"] < savings["optimal"]
    assert "<h1>" in (tmp_path / "report.html").read_text()
