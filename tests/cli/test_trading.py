"""Day-ahead positions, reserve and bid curves."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from site_oracle import NO_LIMIT, Site
from trading_oracle import PRODUCTS, least_cost

DAYS = 70
STEPS = 24 * DAYS
ZONE = "Europe/Berlin"
BATTERY = [
    "--problem",
    "site",
    "--capacity",
    "2MWh",
    "--power",
    "1MW",
    "--wear-cost",
    "10",
    "--timezone",
    ZONE,
]
TRAINED = [*BATTERY, "--train", "40d"]
RESERVE = ["--price-reserve", "fcr"]
ALL = ["--markets", "day-ahead,reserve,real-time", *RESERVE]


def wandering(seed, memory, size):
    shocks = np.random.default_rng(seed).normal(0, size * np.sqrt(1 - memory**2), STEPS)
    for t in range(1, STEPS):
        shocks[t] += memory * shocks[t - 1]
    return shocks


def prices(start="2024-02-10", noise=1):
    """Hourly, from a local midnight. From the default start, the 51st day has 23 hours."""
    times = pd.date_range(start, periods=STEPS, freq="h", tz=ZONE)
    day_ahead = 80 + 35 * np.sin(2 * np.pi * (times.hour.to_numpy() - 4) / 12) + wandering(1, 0.9, 15 * noise)
    columns = {
        "price_day_ahead": day_ahead,
        "price_imbalance": day_ahead + wandering(2, 0.6, 40),
        "fcr": 9
        + 6 * np.cos(2 * np.pi * (times.hour.to_numpy() // 4) / 6)
        + np.abs(wandering(3, 0.98, 3 * noise)),
    }
    return pd.DataFrame(columns, index=times.tz_convert("UTC").rename("time"))


def farm(shortage=20, surplus=20, start="2024-02-10"):
    """Its imbalances cost that much more than the day-ahead price."""
    rows = prices(start).drop(columns="price_imbalance")
    rows["guess"] = np.clip(10 + wandering(4, 0.95, 3), 3, None)
    rows["generation"] = rows.guess + np.random.default_rng(5).uniform(-3, 3, STEPS)
    return rows.assign(price_buy=rows.price_day_ahead + shortage, price_sell=rows.price_day_ahead - surplus)


@pytest.fixture
def run(windkeel, tmp_path):
    def results(rows, *flags, command="run"):
        rows.to_csv(tmp_path / "site.csv")
        windkeel.ok(command, tmp_path / "site.csv", *flags, "-o", tmp_path / "out.h5")
        return xr.load_dataset(tmp_path / "out.h5")

    return results


def random_case(seed, low):
    rng = np.random.default_rng(seed)
    steps = 14
    price = rng.uniform(low, 120, steps)
    buy = price + rng.uniform(-5, 30, steps)
    rows = pd.DataFrame(
        {"price_day_ahead": price, "price_buy": buy, "price_sell": buy - rng.uniform(0, 30, steps)}
    )
    if seed % 2:
        rows["generation"], rows["demand"] = rng.uniform(0, 2, steps), rng.uniform(0, 2, steps)
    for name in rng.choice(list(PRODUCTS), rng.integers(1, 4), replace=False):
        rows[str(name)] = rng.uniform(0, 40, steps)
    import_limit, export_limit = (
        round(rng.uniform(2, 4), 2) if rng.random() < 0.5 else NO_LIMIT for _ in range(2)
    )
    sizes = (round(rng.uniform(*span), 2) for span in [(1, 8), (1, 4), (0.8, 1), (0.8, 1), (0, 15)])
    return Site(rows.round(2), *sizes, import_limit, export_limit)


@pytest.mark.parametrize(
    "markets",
    [
        "day-ahead",
        "day-ahead,reserve",
        "real-time,reserve",
        "day-ahead,real-time",
        "day-ahead,reserve,real-time",
    ],
)
def test_optimal_is_a_milp_unless_it_says_how_far_it_relaxes_that(windkeel, tmp_path, markets):
    exact = 0
    for seed in range(12):
        site = random_case(seed, low=-100 if seed % 3 == 0 else 40)
        if seed % 4 == 2:
            site.charge_efficiency = site.discharge_efficiency = 1
        times = pd.date_range("2024-01-01 17:00", periods=len(site.rows), freq="h", name="time")
        site.rows.set_index(times).to_csv(tmp_path / "site.csv")
        products = [
            word for name in PRODUCTS if name in site.rows for word in ("--" + name.replace("_", "-"), name)
        ]
        flags = [*site.flags(), *products, "--markets", markets, "--train", "0", "--policies", "optimal"]
        found = windkeel.json("run", tmp_path / "site.csv", *flags)["policies"]["optimal"]
        best, relaxation = least_cost(site, markets, 17), found["parts"]["relaxation"]
        assert found["cost"] - 1e-5 <= best, seed
        # A schedule that is made feasible may leave too little room for one-way reserve.
        if (
            relaxation == 0
            or markets.count(",") < 2
            or {"price_reserve_up", "price_reserve_down"}.isdisjoint(site.rows)
        ):
            assert best <= found["cost"] - relaxation + 1e-5, seed
        assert sum(found["parts"].values()) == pytest.approx(found["cost"])
        exact += relaxation == 0
    assert exact >= (12 if markets == "day-ahead" else 3)


@pytest.mark.parametrize("markets", ["day-ahead", "day-ahead,reserve", "day-ahead,reserve,real-time"])
def test_a_site_with_no_assets_earns_exactly_nothing(run, markets):
    found = run(prices(), *TRAINED, "--markets", markets, *RESERVE, "--capacity", "0MWh")
    assert (found.cost == 0).all()
    assert (found.position == 0).all()


@pytest.mark.parametrize(
    ("flags", "share"),
    [
        (["--markets", "day-ahead"], 0.97),
        (["--markets", "day-ahead,reserve", *RESERVE], 0.97),
        (["--markets", "day-ahead,reserve", *RESERVE, "--capacity", "1MWh", "--soc-min", "10%"], 0.97),
        (["--markets", "day-ahead,reserve", "--price-reserve-up", "fcr"], 0.85),
        (["--markets", "day-ahead,reserve", "--price-reserve-up", "fcr", "--price-reserve-down", "5"], 0.85),
        (
            ["--markets", "day-ahead,reserve", *RESERVE, "--export-limit", "0.6MW", "--reserve-block", "1h"],
            0.97,
        ),
        (["--markets", "reserve", *RESERVE], 0.99),
    ],
)
def test_a_battery_keeps_its_schedule_and_its_reserve_and_earns_nearly_all(run, flags, share):
    """Every day has the same prices, so only the plan's grids and its look past midnight lose anything.
    Perfect foresight also sells more one-way reserve than its power, while it moves the other way."""
    found = run(prices(noise=0), *TRAINED, *flags)
    own = found.sel(policy="adaptive")
    assert (
        share * found.saving.sel(policy="optimal") < own.saving <= found.saving.sel(policy="optimal") + 1e-6
    )
    assert abs(own.policy_part_real_time) < 1e-6
    assert own.get("policy_part_reserve_penalty", 0) == 0
    if "position" in own:
        np.testing.assert_allclose(own.position, own.discharge - own.charge, atol=1e-9)
        assert own.policy_part_day_ahead == pytest.approx(-(own.position * own.price_day_ahead).sum())


@pytest.mark.parametrize("policy", ["adaptive", "osc", "greedy", "optimal"])
def test_sold_reserve_is_a_hard_limit_for_every_policy(run, policy):
    own = run(prices().eval("fcr = 2 * fcr"), *TRAINED, *ALL, "--policies", policy).sel(policy=policy)
    held, soc = own.reserve_up.to_numpy(), own.soc.to_numpy()
    assert held.max() - held.min() > 0.3
    assert (own.charge + own.discharge + held <= 1 + 1e-7).all()
    for level in (np.r_[1, soc[:-1]], soc):
        assert (held * 0.5 / 0.93 <= level + 1e-7).all()
        assert (level <= 2 - held * 0.5 * 0.93 + 1e-7).all()
    local = pd.DatetimeIndex(own.time, tz="UTC").tz_convert(ZONE)
    assert pd.Series(held).groupby([local.date, local.hour // 4]).nunique().max() == 1
    assert own.policy_part_reserve == pytest.approx(-(held * own.price_reserve).sum())


def test_reserve_that_an_outage_prevents_is_unpaid_and_fined(run):
    rows = prices().assign(available=1.0, fcr=10.0)
    rows.iloc[24 * 45 + 5, rows.columns.get_loc("available")] = 0.25
    own = run(
        rows,
        *TRAINED,
        "--markets",
        "reserve",
        *RESERVE,
        "--power",
        "available",
        "--reserve-energy",
        "15min",
        "--reserve-penalty",
        "3",
    ).sel(policy="adaptive")
    sold = own.reserve_up.to_numpy()
    assert sold.max() <= 1
    assert own.policy_part_reserve == pytest.approx(-10 * (sold.sum() - 0.75))
    assert own.policy_part_reserve_penalty == pytest.approx(3 * 10 * 0.75)


def test_it_sells_no_reserve_that_would_earn_less_than_trading_in_real_time(run):
    rows = prices().assign(price_imbalance=lambda own: own.price_day_ahead + wandering(2, 0.7, 150))
    flags = [*TRAINED, *RESERVE, "--policies", "none,adaptive", "--markets"]
    free, both = (run(rows, *flags, "day-ahead,real-time" + more).saving[1] for more in ("", ",reserve"))
    assert both > 0.98 * free


def test_the_table_shows_earnings_by_market(windkeel, run, tmp_path):
    own = run(prices(), *TRAINED, *ALL).sel(policy="adaptive")
    lines = windkeel.ok("run", tmp_path / "site.csv", *TRAINED, *ALL).stdout.splitlines()
    heading = next(i for i, line in enumerate(lines) if line.startswith("earnings"))
    assert lines[heading].split()[1:3] == ["day", "ahead"]
    assert float(lines[heading + 2].split()[1].replace(",", "")) == pytest.approx(
        -own.policy_part_day_ahead, abs=0.5
    )
    assert any("activation is not modelled" in line for line in lines)


def test_reserve_leaves_room_for_wind_that_may_fill_the_connection(run):
    flags = ["--markets", "day-ahead,reserve", *RESERVE, "--export-limit", "14MW", "--policies", "adaptive"]
    own = run(farm(), *TRAINED, *flags, "--forecast-of", "generation=guess").squeeze()
    assert own.policy_part_reserve_penalty < -0.1 * own.policy_part_reserve
    assert own.reserve_up[own.generation_forecast > 13].max() == 0


def test_optimal_holds_as_much_downward_reserve_as_an_empty_battery_has_room_for(run):
    flags = [
        "--markets",
        "reserve",
        "--price-reserve-down",
        "fcr",
        "--reserve-energy",
        "4h",
        "--initial",
        "0%",
    ]
    found = run(prices(), *TRAINED, *flags)
    np.testing.assert_allclose(found.reserve_down.sel(policy="optimal"), 2 / (4 * 0.93))


def test_no_move_depends_on_generation_that_has_not_come(run):
    rows, flags = (
        farm(),
        [*TRAINED, "--markets", "day-ahead", "--known", "generation=-1h", "--policies", "greedy"],
    )
    usual = run(rows, *flags).soc[0].to_numpy()
    now = 24 * 3 + int(np.argmax(np.diff(usual)[24 * 3 :] != 0)) + 1
    for change in (-3, 3):
        other = rows.copy()
        other.iloc[24 * 40 + now, other.columns.get_loc("generation")] += change
        assert (run(other, *flags).soc[0].to_numpy()[: now + 1] == usual[: now + 1]).all()


@pytest.mark.parametrize(
    ("reading", "charge"), [({"soc_mwh": 0}, 0.5 / 0.93**2), ({"max_discharge_mw": 0}, 0)]
)
def test_control_warns_of_reserve_that_it_cannot_hold_and_moves_only_to_regain_it(
    windkeel, run, tmp_path, reading, charge
):
    flags = [*TRAINED, "--markets", "reserve", "--price-reserve", "20"]
    run(prices().drop(columns="price_day_ahead"), *flags, "--policies", "none")
    windkeel.ok("fit", tmp_path / "site.csv", *flags, "-o", tmp_path / "model.h5")
    lines = [
        {"time": f"2024-03-21T0{hour}:00+01:00", "price_imbalance": 50, **(reading if hour == 1 else {})}
        for hour in range(3)
    ]
    done = windkeel.ok(
        "control", tmp_path / "model.h5", input="".join(json.dumps(line) + "\n" for line in lines)
    )
    answers = [json.loads(line) for line in done.stdout.splitlines()]
    assert [one.get("warning") for one in answers] == [
        None,
        "1 MW of the reserve that is sold for this step cannot be held",
        None,
    ]
    assert answers[1]["charge_mw"] == pytest.approx(charge)


def test_a_step_with_a_gap_is_neither_paid_nor_delivered(run):
    rows = prices()
    rows.iloc[24 * 45 + 12 : 24 * 45 + 15, rows.columns.get_loc("fcr")] = np.nan  # over a gate
    found = run(rows, *TRAINED, "--markets", "day-ahead,reserve", *RESERVE)
    gap = found.isel(time=slice(24 * 5 + 12, 24 * 5 + 15))
    assert found.skipped_steps == 3
    assert all(
        (gap[name] == 0).all() for name in ("position", "reserve_up", "charge", "discharge", "step_cost")
    )
    assert found.reserve_up.sel(policy="adaptive")[24 * 6 : 24 * 7].sum() > 0


@pytest.mark.parametrize(
    ("start", "day", "hours"),
    [("2024-02-10", "2024-03-31", 23), ("2024-09-10", "2024-10-27", 25), ("2024-02-10", "2024-03-21", 24)],
)
def test_no_decision_at_a_gate_changes_with_what_comes_later(run, start, day, hours):
    """The last of those days is the first that is scored, whose gate lies in training."""
    rows = farm(start=start)
    local = rows.index.tz_convert(ZONE)
    gate = pd.Timestamp(day + " 12:00") - pd.Timedelta("1D")
    flags = [*TRAINED, *ALL, "--forecast-of", "generation=guess", "--policies", "adaptive"]
    if hours == 24:  # what power earns in real time is measured on all of training
        flags += ["--markets", "day-ahead,reserve"]
    later = rows.copy()
    later.loc[local >= pd.Timestamp(day, tz=ZONE), ["price_day_ahead", "fcr"]] *= -2
    later.loc[local > gate.tz_localize(ZONE), ["generation", "price_buy", "price_sell"]] *= 3
    later.loc[local.date > pd.Timestamp(day).date(), "guess"] *= 2
    usual, changed = (run(one, *flags)[["position", "reserve_up"]].squeeze() for one in (rows, later))
    dates = pd.DatetimeIndex(usual.time, tz="UTC").tz_convert(ZONE).strftime("%Y-%m-%d")
    assert (dates == day).sum() == hours
    xr.testing.assert_equal(usual.isel(time=dates <= day), changed.isel(time=dates <= day))
    assert (usual.position[dates > day] != changed.position[dates > day])[:24].any()


@pytest.mark.parametrize(
    ("shortage", "surplus", "share"), [(20, 20, 0.5), (30, 10, 0.25), (10, 30, 0.75), (60, 0, 0.1)]
)
def test_under_two_prices_it_offers_the_quantile_that_pays_best(run, shortage, surplus, share):
    flags = ["--markets", "day-ahead", "--forecast-of", "generation=guess", "--policies", "none"]
    own = run(farm(shortage, surplus), *TRAINED, *flags).squeeze()
    assert (own.generation < own.position).mean() == pytest.approx(share, abs=0.06)


def test_without_real_time_the_battery_leaves_its_schedule_only_to_reduce_the_imbalance(run):
    found = run(farm(), *TRAINED, "--markets", "day-ahead", "--forecast-of", "generation=guess")
    schedule = found.position.sel(policy="none") - found.position.sel(policy="adaptive")
    own = found.sel(policy="adaptive")
    draw, balancing = own.charge - own.discharge, own.generation - own.position
    within = (np.minimum(schedule, balancing) - 1e-9 <= draw) & (
        draw <= np.maximum(schedule, balancing) + 1e-9
    )
    assert (within | (own.soc < 1e-9) | (own.soc > 2 - 1e-9)).all()
    assert found.saving.sel(policy="optimal") > own.saving > found.saving.sel(policy="greedy") > 0


@pytest.mark.parametrize("policy", ["adaptive", "osc"])
def test_a_bid_curve_earns_more_than_deciding_on_the_last_price(run, policy):
    rows = prices()
    late, cleared, best = (
        run(rows, *TRAINED, "--known", f"price={rule}", "--policies", f"none,{name}").saving[1]
        for rule, name in [("-1h", policy), ("cleared", policy), ("cleared", "optimal")]
    )
    assert 1.1 * late < cleared < best


def control(windkeel, tmp_path, rows, flags, count, late=1, drop=()):
    """The answers to `count` lines from the end of training, with a restart on the way."""
    model = tmp_path / "model.h5"
    windkeel.ok("fit", tmp_path / "site.csv", *flags, "-o", model)
    local = rows.index.tz_convert(ZONE)
    first, lines = 24 * 40, []
    for t in range(first, first + count):
        line = {"time": rows.index[t].isoformat(), "price_imbalance": rows.price_imbalance.iloc[t - late]}
        today = local.date == local[t].date()
        tomorrow = local.date == local[t].date() + pd.Timedelta("1D")
        known = rows[today | (tomorrow & (local[t].hour >= 13))].loc[rows.index[t] :]
        if t == first or local[t].hour == 13:
            series = {"price_day_ahead": known.price_day_ahead} | (
                {"price_reserve": known.fcr} if "fcr" in flags else {}
            )
            line |= {name: values.iloc[0] for name, values in series.items()}
            line["ahead"] = {name: list(values.iloc[1:]) for name, values in series.items()}
        lines += [] if t - first in drop else [json.dumps(line) + "\n"]
    parts = (windkeel.ok("control", model, input="".join(part)).stdout for part in (lines[:39], lines[39:]))
    return [json.loads(answer) for part in parts for answer in part.splitlines()]


@pytest.mark.parametrize("cleared", [False, True])
def test_control_gives_the_schedules_reserve_and_moves_of_the_backtest(windkeel, run, tmp_path, cleared):
    rows, count = prices(), 24 * 13
    flags = [*TRAINED, *ALL, *(["--known", "price=cleared"] if cleared else [])]
    own = run(rows, *flags, "--policies", "adaptive").squeeze().isel(time=slice(count + 36))
    answers = control(windkeel, tmp_path, rows, flags, count, late=0 if cleared else 1)
    gates = [answer for answer in answers if "schedule" in answer]
    assert sorted({len(answer["schedule"]) for answer in gates}) == [23, 24]
    assert gates[1]["time"] == "2024-03-21T11:00:00+00:00"
    assert gates[1]["schedule_start"] == "2024-03-21T23:00:00Z"
    for key, name in [("schedule", "position"), ("reserve", "reserve_up")]:
        sold = [x for answer in gates for x in answer[key]]
        assert sold == list(own[name].to_numpy()[: len(sold)])
    output = (own.discharge - own.charge).to_numpy()
    assert [answer["discharge_mw"] - answer["charge_mw"] for answer in answers] == list(output[:count])
    if not cleared:
        return
    assert max(len(answer["bids"]) for answer in answers) > 3
    for t, answer in enumerate(answers):
        levels, amounts = zip(*((bid["price"], bid["quantity_mw"]) for bid in answer["bids"]), strict=True)
        assert (levels[0], list(levels[1:]), list(amounts)) == (None, sorted(levels[1:]), sorted(amounts))
        taken = np.searchsorted(levels[1:], own.price_buy[t + 1].item(), side="right")
        assert amounts[taken] == pytest.approx(output[t + 1], abs=1e-12)


def test_a_gate_with_no_line_sells_nothing_and_says_so(windkeel, run, tmp_path):
    rows, flags = prices(), [*TRAINED, "--markets", "day-ahead"]
    run(rows, *flags, "--policies", "none")
    answers = control(windkeel, tmp_path, rows, flags, 72, drop=[12])
    assert "no line came at today's gate" in answers[12]["warning"]
    assert [(one["schedule_start"], len(one["schedule"])) for one in answers[1:] if "schedule" in one][0] == (
        "2024-03-22T23:00:00Z",
        24,
    )
    moved = [one["charge_mw"] + one["discharge_mw"] for one in answers]
    assert sum(moved[23:47]) == 0 < sum(moved[47:])


def test_a_line_may_limit_the_battery_in_its_own_step(windkeel, run, tmp_path):
    run(prices(), *TRAINED, "--policies", "none")
    windkeel.ok("fit", tmp_path / "site.csv", *TRAINED, "--known", "price=now", "-o", tmp_path / "model.h5")
    extras = [{"max_discharge_mw": -1}, {"max_discharge_mw": 0.25}]
    lines = [{"time": "2024-03-20T23:00Z", "price_imbalance": 5000, **extra} for extra in extras]
    done = windkeel.ok(
        "control", tmp_path / "model.h5", input="".join(json.dumps(line) + "\n" for line in lines)
    )
    refused, limited = map(json.loads, done.stdout.splitlines())
    assert "max_discharge_mw needs to be 0 or more" in refused["error"]
    assert limited["discharge_mw"] == pytest.approx(0.25)


@pytest.mark.parametrize("flags", [ALL, ["--markets", "day-ahead,real-time", "--known", "price=cleared"]])
def test_paths_trade_alike_on_any_threads_and_in_a_sweep(run, flags):
    paths = [*TRAINED, *flags, "--paths", "7", "--horizon", "6d", "--policies", "none,adaptive,osc,optimal"]
    one, three = (run(prices(), *paths, "--threads", threads) for threads in (1, 3))
    xr.testing.assert_equal(one.cost, three.cost)
    assert (one.cost.sel(policy="optimal") < one.cost.sel(policy="adaptive")).all()
    assert one.policy_part_day_ahead.sel(policy="adaptive") < 0
    swept = run(prices(), *paths, "--traces", "0,1,2,3,4,5,6", command="sweep")
    np.testing.assert_allclose(swept.step_cost.sum("step").squeeze(), one.cost, rtol=1e-9)


def test_a_fading_battery_trades_and_is_sized(windkeel, run, tmp_path):
    flags = [*TRAINED, "--markets", "day-ahead,reserve", *RESERVE]
    found = [run(prices(), *flags, *more) for more in ([], ["--fade", "20%/30d"])]
    fresh, faded = (one.saving.to_numpy() for one in found)
    before_wear = fresh[1] + found[0].policy_part_wear[1].item()
    assert (0.8 * fresh[1:] < faded[1:]).all()
    assert (faded[1:] < fresh[1:]).all()
    assert faded[1] < faded[2]
    sizing = [word for word in flags if word not in ("--capacity", "2MWh", "--power", "1MW")]
    sizes = windkeel.json(
        "size",
        tmp_path / "site.csv",
        *sizing,
        "--capacities",
        "2MWh",
        "--durations",
        "2h",
        "--capacity-cost",
        "200/kWh",
    )["sizes"]
    assert sizes[-1]["saving_per_year"] == pytest.approx(before_wear * 365 * 24 / (STEPS - 24 * 40), rel=0.01)


@pytest.mark.parametrize(
    ("drop", "flags", "words"),
    [
        (
            [],
            "--markets day-ahead --gate 13:00",
            "comes after tomorrow's price_day_ahead is published at 13:00",
        ),
        ([], "--markets day-ahead --known price_day_ahead=always", "comes after tomorrow's price_day_ahead"),
        ([], "--markets reserve --price-reserve fcr --known price_reserve=09:00", "tomorrow's price_reserve"),
        ([], "--markets day-ahead --gate noon", "needs a local time"),
        (["price_day_ahead"], "--markets day-ahead", "day-ahead, which has no price"),
        ([], "--markets reserve", "reserve, which has no price"),
        ([], "--markets reserve --price-reserve afrr", "afrr"),
        ([], "--markets reserve --price-reserve fcr --reserve-block 5h", "needs to divide the day"),
        (
            [],
            "--markets reserve --price-reserve fcr --reserve-block 30min",
            "whole number of the data's steps",
        ),
        ([], "--markets dayahead", "did you mean 'day-ahead'"),
        (["price_imbalance"], "", "needs --markets day-ahead"),
        ([], "--markets day-ahead --committed fcr", "--forecast-of generation=committed"),
        ([], "--known price_day_ahead=cleared", "only the real-time price"),
        ([], "--price-sell 0 --known price_buy=cleared", "one series gives both"),
        ([], "--markets day-ahead --known price=cleared", "needs real-time"),
        ([], "--markets day-ahead --paths 4 --scenario-model markov", "use bootstrap"),
    ],
)
def test_markets_that_cannot_work_are_refused_with_the_reason(windkeel, tmp_path, drop, flags, words):
    prices().drop(columns=drop).to_csv(tmp_path / "site.csv")
    assert words in windkeel.refuses("run", tmp_path / "site.csv", *TRAINED, *flags.split())


@pytest.mark.parametrize(
    ("file", "flags", "least", "bound"),
    [
        ("germany_2024.csv", ["day-ahead"], 52_200, 60_199),
        ("belgium_2024_2025.csv", ["day-ahead"], 72_500, 83_821),
        ("germany_2024.csv", ["day-ahead,reserve", "--price-reserve", "reserve_fcr"], 127_500, 136_902),
    ],
)
def test_earnings_on_real_prices(windkeel, real_data, tmp_path, file, flags, least, bound):
    """The bounds are those of an independent LP on hourly means."""
    flags = [*BATTERY, "--train", "90d", "--markets", *flags, "--policies"]
    path = real_data / "market" / file
    assert -windkeel.json("run", path, *flags, "adaptive")["policies"]["adaptive"]["cost"] > least
    pd.read_csv(path, index_col=0, parse_dates=True).resample("h").mean().to_csv(tmp_path / "hourly.csv")
    optimal = windkeel.json("run", tmp_path / "hourly.csv", *flags, "optimal")["policies"]["optimal"]
    assert -optimal["cost"] == pytest.approx(bound, rel=0.003)


def test_bidding_beats_selling_the_forecast_of_a_real_farm_as_it_stands(windkeel, real_data, tmp_path):
    flags = [
        real_data / "wind" / "turkey_eber_2024.csv",
        "--problem",
        "site",
        "--capacity",
        "40MWh",
        "--power",
        "20MW",
    ]
    flags += [
        "--timezone",
        "+03:00",
        "--known",
        "price_day_ahead=14:00",
        "--train",
        "90d",
        "--policies",
        "adaptive",
    ]
    windkeel.ok("run", *flags, "--known", "committed=12:00", "-o", tmp_path / "out.h5")
    sold = xr.load_dataset(tmp_path / "out.h5").squeeze()
    as_it_stands = (sold.committed * sold.price_day_ahead).sum() - sold.cost
    bidding = windkeel.json(
        "run", *flags, "--markets", "day-ahead,real-time", "--forecast-of", "generation=committed"
    )
    assert -bidding["policies"]["adaptive"]["cost"] > as_it_stands


def test_a_reserve_price_may_be_per_mw_and_hour(windkeel, tmp_path):
    def cost(header, price="FCR", factor=1):
        frame = prices()[: 24 * 5].assign(fcr=9 * factor).rename(columns={"fcr": header})
        frame.to_csv(tmp_path / "prices.csv")
        flags = ["--markets", "reserve", "--price-reserve", price, "--train", 0, "--policies", "optimal"]
        return windkeel.json("run", tmp_path / "prices.csv", *BATTERY, *flags)["policies"]["optimal"]["cost"]

    expected = pytest.approx(cost("FCR [EUR/MWh]"))
    assert cost("FCR [EUR/MW/h]") == expected
    assert cost("FCR (€ per MW and hour)") == expected
    assert cost("FCR [EUR/kW/hr]", factor=1e-3) == expected
    assert cost("FCR", "9/MW/h") == expected


def test_a_solvers_rounding_is_not_printed_as_a_shortfall(windkeel, root):
    flags = ["--capacity", "20MWh", "--power", "10MW", "--wear-cost", 10, "--timezone", ZONE]
    flags += ["--markets", "day-ahead,reserve", "--price-reserve", "FCR", "--policies", "none,optimal"]
    assert "not held" not in windkeel.ok("run", root / "data/samples/prices.csv", *flags).stdout
