"""What policies make of published prices, signals and the user's own forecasts, on synthetic sites."""

import json
import shutil

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

DAYS = 120
STEPS = 24 * DAYS
HOUR = np.arange(STEPS) % 24
TIMES = pd.date_range("2024-01-01", periods=STEPS, freq="h")
ALONE = ["--problem", "site", "--capacity", "2MWh", "--power", "1MW", "--wear-cost", "5", "--train", "60d"]
FARM = ["--problem", "site", "--capacity", "12MWh", "--power", "4MW", "--train", "60d"]
HOME = ["--problem", "site", "--unit", "kW", "--capacity", "10kWh", "--power", "5kW", "--price-sell", "50"]


def wandering(seed, memory, size):
    shocks = np.random.default_rng(seed).normal(0, size * np.sqrt(1 - memory**2), STEPS)
    for t in range(1, STEPS):
        shocks[t] += memory * shocks[t - 1]
    return shocks


DAY_AHEAD = 70 + 20 * np.sin(2 * np.pi * (HOUR - 12) / 24) + wandering(1, 0.8, 25)
PRICE = DAY_AHEAD + wandering(2, 0.5, 30)
WIND = np.maximum(5 + wandering(3, 0.7, 4), 0)
SUN = 5 * np.maximum(np.sin(2 * np.pi * (HOUR - 6) / 24), 0) * np.clip(0.7 + wandering(4, 0.95, 0.3), 0, 1)
LOAD = 0.8 + 1.2 * ((HOUR >= 17) & (HOUR < 22)) + np.abs(wandering(5, 0.3, 0.5))


@pytest.fixture
def data(tmp_path):
    def write(name="site.csv", **columns):
        pd.DataFrame({"time": TIMES, **columns}).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write


def saving(windkeel, *flags, policy="adaptive"):
    policies = windkeel.json("run", *flags, "--policies", f"none,{policy}")["policies"]
    return policies["none"]["cost"] - policies[policy]["cost"]


def test_day_ahead_prices_raise_the_saving_and_are_named_as_the_input_that_mattered(windkeel, data, tmp_path):
    blind = saving(windkeel, data(price_imbalance=PRICE), *ALONE)
    path = data(price_imbalance=PRICE, price_day_ahead=DAY_AHEAD, noise=wandering(9, 0.5, 1))
    flags = [path, *ALONE, "--signal", "noise"]
    assert saving(windkeel, *flags, "-o", tmp_path / "out.h5") > 1.25 * blind
    with h5py.File(tmp_path / "out.h5") as result:
        shares = {name: result[name][1] for name in result if name.startswith("policy_input_")}
        worth, soc, price = result["storage_worth"][:], result["soc"][1], result["price_buy"][:]
    assert sum(shares.values()) == pytest.approx(1)
    assert (
        shares["policy_input_price_day_ahead_share"] > 0.3 > 0.02 > shares["policy_input_signal_noise_share"]
    )
    assert np.isnan(worth[0]).all()
    assert worth[1].mean() == pytest.approx(price.mean(), rel=0.15)
    assert len(soc) == len(worth[1])


@pytest.mark.parametrize(
    "flags", [["--signal", "copy", "--known", "copy=+6h"], ["--forecast-of", "price_imbalance=copy"]]
)
def test_a_noisy_copy_of_the_future_price_raises_the_saving_a_lot(windkeel, data, flags):
    path = data(price_imbalance=PRICE, copy=PRICE + wandering(6, 0, 20))
    assert saving(windkeel, path, *ALONE, *flags) > 1.7 * saving(windkeel, path, *ALONE)
    assert "too well" not in windkeel.ok("run", path, *ALONE, *flags, "--policies", "none").stderr


@pytest.mark.parametrize("rule", ["-1h", "always"])
def test_ten_columns_of_noise_cost_under_two_percent(windkeel, data, rule):
    noise = {f"noise{i}": wandering(10 + i, i / 10, 10.0 ** (i % 3)) for i in range(10)}
    path = data(price_imbalance=PRICE, price_day_ahead=DAY_AHEAD, **noise)
    flags = [word for name in noise for word in ("--signal", name, "--known", f"{name}={rule}")]
    assert saving(windkeel, path, *ALONE, *flags) > 0.98 * saving(windkeel, path, *ALONE)


@pytest.mark.parametrize("rule", ["now", "always"])
@pytest.mark.parametrize("peak", [0, 200])
def test_a_tariff_that_falls_after_training_leaves_it_no_worse_than_greedy(windkeel, data, rule, peak):
    tariff = (250 + peak * ((HOUR >= 16) & (HOUR < 21))) * np.where(np.arange(STEPS) < 24 * 60, 1, 0.7)
    flags = [
        data(demand=LOAD, pv=SUN, price_buy=tariff),
        *HOME,
        "--train",
        "60d",
        "--known",
        f"price_buy={rule}",
    ]
    assert saving(windkeel, *flags) >= saving(windkeel, *flags, policy="greedy") * (1 - 1e-9)


@pytest.mark.parametrize(("rule", "capacity"), [("always", "1MWh"), ("13:00", "2MWh"), ("always", "12MWh")])
def test_with_known_prices_it_earns_98_percent_of_optimal(windkeel, data, rule, capacity):
    flags = [data(price=DAY_AHEAD), *ALONE, "--capacity", capacity, "--known", f"price={rule}"]
    assert saving(windkeel, *flags) > 0.98 * saving(windkeel, *flags, policy="optimal")


@pytest.mark.parametrize("policy", ["adaptive", "smpc", "mpc"])
def test_a_forecast_of_the_wind_helps(windkeel, data, policy):
    path = data(generation=WIND, price=DAY_AHEAD, guess=0.8 * WIND + wandering(7, 0, 0.5))
    flags = [path, *FARM, "--export-limit", "7MW"]
    blind = saving(windkeel, *flags, policy=policy)
    assert saving(windkeel, *flags, "--forecast-of", "generation=guess", policy=policy) > 1.02 * blind


@pytest.mark.parametrize("policy", ["smpc", "mpc"])
def test_a_forecast_of_the_price_helps_the_policies_that_plan_a_window(windkeel, data, policy):
    flags = [data(price=PRICE, guess=PRICE + wandering(6, 0, 15)), *ALONE]
    blind = saving(windkeel, *flags, policy=policy)
    assert saving(windkeel, *flags, "--forecast-of", "price=guess", policy=policy) > 1.15 * blind


def test_a_column_that_is_a_forecast_is_not_also_the_position(windkeel, data):
    flags = ["run", *FARM, "--policies", "none"]
    alone = windkeel.json(*flags, data(generation=WIND, price=PRICE))["policies"]["none"]["cost"]
    path = data(generation=WIND, price=PRICE, committed=WIND + wandering(7, 0, 3))
    forecast = ["--forecast-of", "generation=committed", "--known", "committed=14:00"]
    assert windkeel.json(*flags, path, *forecast)["policies"]["none"]["cost"] == alone
    assert "generation_forecast from 14:00 the day before" in windkeel.ok(*flags, path, *forecast).stdout


def test_a_gap_in_a_signal_skips_no_step(windkeel, data):
    path = data(price=PRICE, wind_speed=np.where(HOUR % 5 == 0, np.nan, WIND))
    answer = windkeel.json("run", path, *ALONE, "--signal", "wind_speed")
    assert (answer["steps"], answer["skipped_steps"]) == (24 * 60, 0)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--signal", "humidity"], "humidity"),
        (["--signal", "x", "--signal", "x"], '"x", which is a signal or a forecast already'),
        (["--signal", "x", "--known", "x=soon"], '"x=soon" needs now, always'),
        (["--forecast-of", "x"], '"x" needs a series and a column'),
        (["--forecast-of", "demand=x"], '"demand=x" names no series'),
        (["--forecast-of", "price=guess"], "guess"),
        (["--signal", "x", "--paths", "4", "--scenario-model", "markov"], "use bootstrap"),
    ],
)
def test_bad_signals_and_forecasts_are_refused_by_name(windkeel, data, flags, words):
    assert words in windkeel.refuses("run", data(price=PRICE, x=WIND), *ALONE, *flags)


@pytest.mark.parametrize(("shift", "rule", "warned"), [(0, "now", True), (3, "-1h", True), (0, "-1h", False)])
def test_a_signal_that_matches_the_future_too_well_gets_a_warning(windkeel, data, shift, rule, warned):
    path = data(price_imbalance=PRICE, hint=3 - np.roll(PRICE, -shift) / 10 + wandering(8, 0, 0.2))
    done = windkeel.ok(
        "run", path, *ALONE, "--policies", "none", "--signal", "hint", "--known", f"hint={rule}"
    )
    assert ('"signal hint" matches price_buy' in done.stderr) == warned


def moves(windkeel, tmp_path, *flags, policy="adaptive"):
    windkeel.ok("run", *flags, "--policies", policy, "-o", tmp_path / "moves.h5")
    with h5py.File(tmp_path / "moves.h5") as result:
        return result["charge"][0] - result["discharge"][0]


@pytest.mark.parametrize("policy", ["greedy", "adaptive", "smpc"])
def test_late_demand_is_decided_on_a_forecast_and_limited_by_the_truth(windkeel, data, tmp_path, policy):
    flags = [*HOME, "--train", "110d", "--import-limit", "3kW", "--known", "demand=-1h"]
    tariff = 200 + 200 * (HOUR >= 16)
    usual = moves(windkeel, tmp_path, data(demand=LOAD, pv=SUN, price_buy=tariff), *flags, policy=policy)
    assert (1000 * usual <= np.maximum(3 + SUN - LOAD, 0)[-240:] + 1e-9).all()
    now = 100 + int(np.argmax(usual[100:] < 0))
    changed = LOAD + 0.3 * (np.arange(STEPS) >= STEPS - 240 + now)
    other = moves(windkeel, tmp_path, data(demand=changed, pv=SUN, price_buy=tariff), *flags, policy=policy)
    assert (usual[: now + 1] == other[: now + 1]).all()
    assert (usual != other).any()


def issues(spoiled_from=None):
    """Every six hours, a forecast of the next 30 hours' prices whose error grows with its lead."""
    random = np.random.default_rng(0)
    rows = [
        (
            TIMES[issue] - pd.Timedelta("20min"),
            TIMES[valid],
            PRICE[valid] + random.normal(0, 15 + (valid - issue)),
        )
        for issue in range(0, STEPS, 6)
        for valid in range(issue, min(issue + 30, STEPS))
    ]
    table = pd.DataFrame(rows, columns=["made", "valid", "guess"])
    if spoiled_from is not None:
        table.loc[table.made > TIMES[spoiled_from], "guess"] *= -1
    return table.sample(frac=1, random_state=0)


@pytest.fixture
def study(data, tmp_path):
    data(price_imbalance=PRICE)
    issues().to_csv(tmp_path / "issues.csv", index=False)
    (tmp_path / "study.toml").write_text(
        'data = "site.csv"\nforecast_of = ["price_imbalance=guess"]\n'
        '[series.guess]\ndata = "issues.csv"\nissued = "made"\n'
    )
    return tmp_path / "study.toml"


def test_a_policy_sees_the_latest_issue_so_far_and_no_later_one(windkeel, study, tmp_path):
    assert saving(windkeel, study, *ALONE) > 1.7 * saving(windkeel, tmp_path / "site.csv", *ALONE)
    usual = moves(windkeel, tmp_path, study, *ALONE)
    with h5py.File(tmp_path / "moves.h5") as result:
        last = issues().sort_values("made").groupby("valid").guess.last()
        assert result["price_imbalance_forecast"][:] == pytest.approx(last.to_numpy()[24 * 60 :])
    issues(spoiled_from=24 * 70).to_csv(tmp_path / "issues.csv", index=False)
    first_change = np.argmax(usual != moves(windkeel, tmp_path, study, *ALONE))
    assert 24 * 10 + 6 <= first_change < 24 * 10 + 12


def test_issue_times_are_refused_where_they_cannot_hold(windkeel, study, tmp_path):
    assert "which say when it is known" in windkeel.refuses("run", study, *ALONE, "--known", "guess=now")
    pd.concat([issues(), issues(0).tail(1)]).to_csv(tmp_path / "issues.csv", index=False)
    assert "one issue has two values" in windkeel.refuses("run", study, *ALONE)


@pytest.mark.parametrize("issued", [False, True])
def test_paths_carry_a_forecast_and_agree_with_their_traces(windkeel, data, study, tmp_path, issued):
    path = data("both.csv", price_imbalance=PRICE, guess=PRICE + wandering(6, 0, 20))
    paths = [*ALONE, "--paths", "8", "--horizon", "10d"]
    flags = [study] if issued else [path, "--forecast-of", "price_imbalance=guess"]
    informed = saving(windkeel, *flags, *paths, "--threads", 2)
    assert informed > 1.5 * saving(windkeel, path, *paths)
    traces = ["--policies", "adaptive,smpc", "--traces", "0,1,2,3,4,5,6,7"]
    windkeel.ok("sweep", *flags, *paths, *traces, "-o", tmp_path / "out.h5")
    found = xr.load_dataset(tmp_path / "out.h5")
    np.testing.assert_allclose(found.step_cost.sum("step"), found.cost, rtol=1e-9)


@pytest.mark.parametrize("policy", ["adaptive", "smpc", "mpc"])
def test_live_control_keeps_what_was_published_and_gives_the_backtest(windkeel, data, tmp_path, policy):
    guess, hint = PRICE + wandering(6, 0, 20), PRICE + wandering(8, 0, 30)
    path = data(price_imbalance=PRICE, price_day_ahead=DAY_AHEAD, guess=guess, hint=hint)
    flags = [path, *ALONE, "--train", "20d", "--signal", "hint", "--forecast-of", "price_imbalance=guess"]
    backtest = moves(windkeel, tmp_path, *flags, policy=policy)
    model = tmp_path / "model.h5"
    windkeel.ok("fit", *flags, "--policy", policy, "-o", model)
    first, lines = 24 * 20, []
    for t in range(first, first + 24 * 7):  # past a refit
        line = {
            "time": TIMES[t].isoformat(),
            "price_imbalance": PRICE[t - 1],
            "hint": hint[t - 1],
            "ahead": {},
        }
        for name, series, gate in [("price_day_ahead", DAY_AHEAD, 13), ("guess", guess, 12)]:
            if t == first:
                line[name] = series[t]
                line["ahead"][name] = list(series[t + 1 : t + 24])
            if HOUR[t] == gate:
                line["ahead"][name] = [None] * (23 - gate) + list(series[t + 24 - gate : t + 48 - gate])
        lines.append(json.dumps(line) + "\n")
    answers = []
    for part in (lines[:41], lines[41:]):
        answers += map(json.loads, windkeel.ok("control", model, input="".join(part)).stdout.splitlines())
    assert [one["charge_mw"] - one["discharge_mw"] for one in answers] == list(backtest[: len(lines)])


def test_a_released_model_is_fitted_again_and_keeps_its_charge(windkeel, root, tmp_path):
    release = root / "tests" / "fixtures" / "release-0.1"
    model = shutil.copyfile(release / "stored" / "model_farm_adaptive.h5", tmp_path / "model.h5")
    with h5py.File(model) as old:
        stored, steps = old.attrs["stored_mwh"], len(old["policy_actual"])
    line = json.loads((release / "farm.jsonl").read_text().splitlines()[0]) | {"actual": None}
    answer = json.loads(windkeel.ok("control", model, input=json.dumps(line) + "\n").stdout)
    assert (answer["time"], answer["soc_mwh"]) == (line["time"], stored)
    with h5py.File(model) as new:
        assert "policy_value_model" not in new
        assert new["policy_rows"][0] == steps + 1
        assert new["policy_coefficients"][:].any()
