"""The site problem: its bill, its defaults, what its policies know, and its errors."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
import windkeel as wk
import xarray as xr
from farms import write_farm
from site_oracle import random_site
from test_report import data_of

BATTERY = ("--capacity", "4MWh", "--power", "2MW")
HOURS = np.arange(24 * 14)
RANDOM = np.random.default_rng(5)
SUN = np.maximum(0, 5 * np.sin((HOURS % 24 - 6) * np.pi / 12)) * RANDOM.uniform(0.6, 1, len(HOURS))
LOAD = 1.5 + np.isin(HOURS % 24, range(17, 22)) + RANDOM.uniform(0, 0.5, len(HOURS))
PRICE = 70 + 45 * np.sin((HOURS % 24 - 13) * np.pi / 12) + RANDOM.normal(0, 6, len(HOURS))


@pytest.fixture
def data(tmp_path):
    def write(name="site.csv", start="2024-01-01", **columns):
        frame = pd.DataFrame(columns).round(4)
        return write_farm(tmp_path / name, frame.to_numpy(), start=start, columns=list(frame))

    return write


def costs_of(answer):
    return {name: policy["cost"] for name, policy in answer["policies"].items()}


@pytest.mark.parametrize("seed", range(60))
def test_random_sites_cost_what_a_milp_and_the_definition_say(windkeel, data, seed):
    site = random_site(seed)
    answer = windkeel.json(
        "run", data(**site.rows), *site.flags(), "--train", 0, "--policies", "none,greedy,optimal"
    )
    expected = {
        "none": site.bill(np.zeros(len(site.rows))).sum(),
        "greedy": site.greedy_cost(),
        "optimal": site.least_cost(),
    }
    assert costs_of(answer) == pytest.approx(expected, rel=1e-7, abs=1e-5)
    for policy in answer["policies"].values():
        assert sum(policy["parts"].values()) == pytest.approx(policy["cost"], abs=1e-7)


def test_the_reference_sites(windkeel, real_data):
    table = real_data.parent / "reference" / "site.csv"
    if not table.exists():
        pytest.skip("no reference/site.csv beside the real data")
    rows = pd.read_csv(table).to_dict("records")
    assert rows
    for row in rows:
        flags = (*shlex.split(row.pop("flags")), "--policies", "none,greedy,optimal")
        assert costs_of(windkeel.json("run", real_data.parent / row.pop("file"), *flags)) == pytest.approx(
            row, rel=1e-6
        )


def test_a_file_of_prices_is_a_battery_alone_on_the_grid(windkeel, data):
    prices = data(price_day_ahead=PRICE + 3, price_imbalance=PRICE, frequency=50 + 0 * PRICE)
    done = windkeel.ok("run", prices, *BATTERY, "--train", "7d", "--timezone", "Europe/Brussels", "--json")
    answer = json.loads(done.stdout)
    costs = costs_of(answer)
    assert (answer["problem"], list(costs), costs["none"]) == ("site", ["none", "adaptive", "optimal"], 0)
    assert answer["policies"]["adaptive"]["gap_closed"] > 0.8
    best = answer["policies"]["optimal"]
    assert best["saving_per_year"] == pytest.approx(-costs["optimal"] * 365 / 7)
    assert best["saving_per_mw_year"] == pytest.approx(best["saving_per_year"] / 2)
    assert "warning" not in done.stderr
    for note in (
        "a general site (--problem site)",
        'Not used: "frequency"',
        "price_buy 1 h late",
        "price_day_ahead from 13:00",
    ):
        assert note in done.stderr
    heading = next(
        line for line in windkeel.ok("run", prices, *BATTERY).stdout.splitlines() if "cycles" in line
    )
    assert " ".join(heading.split()).startswith("policy saving on none a year a year per MW cost")


def test_a_solar_plant_stores_what_its_export_limit_would_curtail(windkeel, data):
    answer = windkeel.json(
        "run", data(pv=SUN, price=PRICE), *BATTERY, "--export-limit", "2MW", "--train", "7d"
    )
    scored = HOURS >= 24 * 7
    none, adaptive = answer["policies"]["none"], answer["policies"]["adaptive"]
    assert none["cost"] == pytest.approx(-(np.minimum(SUN, 2) * PRICE)[scored].sum(), rel=1e-4)
    assert none["curtailed_mwh"] == pytest.approx(np.maximum(SUN - 2, 0)[scored].sum(), rel=1e-4)
    assert adaptive["curtailed_mwh"] < none["curtailed_mwh"] - 10
    assert adaptive["cost"] < answer["policies"]["greedy"]["cost"]


def test_a_home_must_say_what_its_exports_earn(windkeel, data):
    home = ("run", data(demand=LOAD, pv=SUN, price=PRICE), *BATTERY, "--train", 0, "--policies", "none")
    assert "--price-sell" in windkeel.refuses(*home)
    expected = (PRICE * np.maximum(LOAD - SUN, 0) - 20 * np.maximum(SUN - LOAD, 0)).sum()
    for problem in ((), ("--problem", "consumer", "--unit", "MW")):
        assert costs_of(windkeel.json(*home, *problem, "--price-sell", 20))["none"] == pytest.approx(
            expected, rel=1e-4
        )


def test_wind_and_solar_are_added_and_a_forecast_is_never_a_position(windkeel, data):
    path = data(wind=LOAD, solar=SUN, forecast_wind=LOAD + 1, price_imbalance=PRICE)
    answer = windkeel.json("run", path, *BATTERY, "--problem", "site", "--train", 0, "--policies", "none")
    assert costs_of(answer)["none"] == pytest.approx(-((LOAD + SUN) * PRICE).sum(), rel=1e-4)


def test_only_columns_choose_the_site(windkeel, data, sample):
    assert windkeel.json("run", sample, *BATTERY, "--policies", "none")["problem"] == "commitment"
    assert "--problem site" in windkeel.refuses("run", sample, *BATTERY, "--import-limit", "1MW")
    both = data(generation=SUN, demand=LOAD, committed=SUN, price_imbalance=PRICE)
    assert 'column "demand" is not used' in windkeel.ok("run", both, *BATTERY, "--policies", "none").stderr
    assert "--markets day-ahead" in windkeel.refuses("run", data(price_day_ahead=PRICE), *BATTERY)


def test_a_gap_skips_its_step_only_if_the_bill_needs_it(windkeel, data):
    holes = np.where(HOURS % 50 == 7, np.nan, PRICE)
    flags = (*BATTERY, "--train", 0, "--policies", "none,optimal")
    assert (
        windkeel.json("run", data(price_imbalance=PRICE, price_day_ahead=holes), *flags)["skipped_steps"] == 0
    )
    assert (
        windkeel.json("run", data(price_imbalance=holes, price_day_ahead=PRICE), *flags)["skipped_steps"] == 7
    )


def test_a_late_price_cannot_be_traded_on_in_its_own_step(windkeel, data):
    path = data(price_imbalance=RANDOM.normal(0, 50, 24 * 60))

    def share(*known):
        answer = windkeel.json(
            "run", path, *BATTERY, "--policies", "none,osc,optimal", "--discount", 0.99, *known
        )
        return answer["policies"]["osc"]["gap_closed"]

    assert abs(share()) < 0.15
    assert share("--known", "price_imbalance=now") > 0.7
    assert share("--known", "price_imbalance=-2h") == share("--price-delay", "2h")


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("price_bye=now", "did you mean 'price_buy'"),
        ("price_buy=soon", "needs now, always"),
        ("price_buy=25:00", "needs now, always"),
        ("price_buy", "needs a series and a time"),
        ("committed=-1h", "must be known in their own step"),
    ],
)
def test_a_bad_rule_of_what_is_known_is_refused(windkeel, data, rule, words):
    path = data(demand=LOAD, committed=-LOAD, price_buy=PRICE, price_sell=PRICE / 2)
    assert words in windkeel.refuses("run", path, *BATTERY, "--known", rule)


def test_times_of_day_follow_the_time_zone_through_summer_time(windkeel, data):
    times = pd.date_range("2024-03-10", periods=24 * 35, freq="h", tz="UTC")
    local = times.tz_convert("Europe/Brussels").hour.to_numpy()
    path = data(start="2024-03-10", price_imbalance=np.select([local == 3, local == 18], [0, 200], 100))
    flags = ("run", path, "--capacity", "1MWh", "--train", "20d", "--policies", "none,osc,optimal")
    flags += ("--time-of-day", "--discount", "30d", "--known", "price_imbalance=now")
    assert windkeel.json(*flags, "--timezone", "Europe/Brussels")["policies"]["osc"]["gap_closed"] > 0.99
    assert windkeel.json(*flags)["policies"]["osc"]["gap_closed"] < 0.9
    assert "give --timezone" in windkeel.ok(*flags).stderr


def test_an_overload_is_billed_and_reported(windkeel, data):
    path = data(demand=LOAD, price_buy=PRICE, price_sell=0 * PRICE)
    flags = ("--import-limit", "2.5MW", "--train", 0, "--policies", "none,optimal")
    none, best = windkeel.json("run", path, *BATTERY, *flags)["policies"].values()
    assert none["overload_mwh"] == pytest.approx(np.maximum(LOAD - 2.5, 0).sum(), rel=1e-3)
    assert none["parts"]["overload"] == pytest.approx(10_000 * none["overload_mwh"])
    assert best["overload_mwh"] == pytest.approx(0, abs=1e-9)


def test_efficiency_is_of_the_round_trip(windkeel, data):
    run = ("run", data(price=PRICE), *BATTERY, "--policies", "optimal")
    each_way = ("--charge-efficiency", 0.9, "--discharge-efficiency", 0.9)
    assert costs_of(windkeel.json(*run, "--efficiency", "81%")) == pytest.approx(
        costs_of(windkeel.json(*run, *each_way))
    )
    assert costs_of(windkeel.json(*run)) == pytest.approx(
        costs_of(windkeel.json(*run, "--efficiency", 0.93**2))
    )


@pytest.mark.parametrize("model", ["bootstrap", "independent"])
def test_paths_keep_every_limit_and_their_kernels_agree_with_their_traces(windkeel, data, tmp_path, model):
    path = data(pv=SUN, demand=LOAD, price_buy=PRICE, price_sell=PRICE - 30, available=2.0 * (HOURS % 5 > 0))
    flags = ["--capacity", "4MWh", "--power", "available", "--import-limit", "3MW", "--export-limit", "1MW"]
    flags += ["--wear-cost", 3, "--train", "10d", "--paths", 6, "--horizon", 30, "--scenario-model", model]
    flags += ["--policies", "none,greedy,osc,smpc,adaptive,optimal", "--traces", "0,1,2,3,4,5"]
    windkeel.ok("sweep", path, *flags, "-o", tmp_path / "paths.h5")
    found = xr.load_dataset(tmp_path / "paths.h5")
    np.testing.assert_allclose(found.step_cost.sum("step"), found.cost, rtol=1e-9)
    assert (found.cost >= found.cost.sel(policy="optimal") - 1e-7).all()
    assert (found.charge <= found.max_charge + 1e-9).all()
    assert (found.demand - found.generation + found.charge - found.discharge <= 3 + 1e-9).all()


def test_sizing_a_report_and_python_take_a_site(windkeel, data, tmp_path):
    path = data(price=PRICE)
    run = windkeel.json("run", path, *BATTERY, "--train", "7d", "-o", tmp_path / "run.h5")
    sizes = ("--capacities", "4MWh", "--powers", "2MW", "--capacity-cost", "100/kWh")
    (size,) = windkeel.json("size", path, *sizes, "--train", "7d")["sizes"]
    assert size["saving_per_year"] == pytest.approx(run["policies"]["adaptive"]["saving_per_year"])
    windkeel.ok("report", tmp_path / "run.h5", "-o", tmp_path / "run.html")
    assert "a year" in json.dumps(data_of(tmp_path / "run.html")["answer"])
    found = wk.run(pd.read_csv(path), capacity="4MWh", power="2MW", train="7d", known=["price=now"])
    assert found.cost_mean.sel(policy="adaptive") == pytest.approx(costs_of(run)["adaptive"])


@pytest.mark.parametrize("problem", ["commitment", "consumer", "market", "portfolio"])
def test_each_papers_problem_points_real_data_to_the_site(windkeel, data, problem):
    path = data(
        wind=SUN, committed=LOAD, demand=LOAD, price=PRICE, price_forward=PRICE, price_imbalance=PRICE
    )
    assert (
        "--problem site"
        in windkeel.ok("run", path, *BATTERY, "--problem", problem, "--policies", "none").stdout
    )


QUICK = (*BATTERY, "--problem", "site", "--train", 0, "--policies", "none,optimal")


@pytest.mark.parametrize("leftover", ["FCR [EUR/MWh]", "Certificate price", "SpotPriceDKK"])
def test_a_leftover_price_is_not_the_real_time_price(windkeel, data, leftover):
    alone = data("alone.csv", SpotPriceEUR=PRICE)
    both = data(SpotPriceEUR=PRICE, **{leftover: 7 * PRICE[::-1]})
    named = (*QUICK, "--price-day-ahead", "SpotPriceEUR")
    assert "name it with --price" in windkeel.refuses("run", both, *named)
    assert costs_of(windkeel.json("run", both, *named, "--price", "SpotPriceEUR")) == costs_of(
        windkeel.json("run", alone, *named, "--price", "SpotPriceEUR")
    )
    notes = windkeel.ok("run", both, *named, "--markets", "day-ahead").stdout
    assert f'Not used: "{leftover}"' in notes


def test_a_price_is_guessed_only_if_there_is_no_other(windkeel, data):
    def guesses(*flags, **columns):
        return 'price from "LMP"' in windkeel("run", data(LMP=PRICE, **columns), *QUICK, *flags).stdout

    assert guesses() and guesses(**{"FCR price": PRICE})
    assert guesses(demand=LOAD, price_sell=PRICE / 2) and guesses("--price-sell", 0, demand=LOAD)
    assert not guesses("--markets", "day-ahead", Elspot=PRICE)
    assert not guesses("--price-imbalance", 30) and not guesses(price_imbalance=PRICE)
    assert "give --price-buy" in windkeel.refuses("run", data(LMP=PRICE, price_sell=PRICE), *QUICK)


def test_inspect_names_prices_as_a_site_reads_them(windkeel, data):
    def read_as(*names):
        found = windkeel.json("inspect", data(**dict.fromkeys(names, PRICE)))
        return [column["series"] for column in found["columns"]]

    assert read_as("Day-ahead price", "FCR [EUR/MWh]", "LMP") == ["price_forward", None, None]
    assert read_as("price_forward", "price") == ["price_forward", "price"]
    assert read_as("LMP", "aFRR price") == ["price", None]


def test_a_file_with_no_known_column_gets_its_columns_and_the_flags(windkeel, data):
    error = windkeel.refuses("run", data(DK1=PRICE, DK2=PRICE), *QUICK)
    for words in ("site.csv", '"DK1", "DK2"', "--generation", "--price-day-ahead"):
        assert words in error


def test_a_site_can_sell_the_generation_of_earlier_steps(windkeel, data):
    farm = data(wind=SUN, price_imbalance=PRICE)
    flags = (*BATTERY, "--problem", "site", "--train", "7d", "--policies", "none,greedy,smpc,optimal")
    commit = ("--commit", "persistence:3h")
    written = data("sold.csv", wind=SUN, committed=pd.Series(SUN).shift(3), price_imbalance=PRICE)
    assert costs_of(windkeel.json("run", farm, *flags, *commit)) == pytest.approx(
        costs_of(windkeel.json("run", written, *flags, "--known-ahead", "3h"))
    )
    for more, words in [
        (["--known-ahead", "12h"], "--committed"),
        ([*commit, "--known-ahead", "12h"], "3 h or less"),
        ([*commit, "--known", "committed=13:00"], "future wind"),
        ([*commit, "--known", "generation=-1h"], "makes late"),
        ([*commit, "--markets", "day-ahead"], "both decide the position"),
        ([*commit, "--demand", "wind"], "no demand"),
        (["--commit", "lstm:3h"], "--problem commitment"),
    ]:
        assert words in windkeel.refuses("run", farm, *flags, *more)


def test_a_homes_table_is_per_kw_and_does_not_rank_no_battery(windkeel, data):
    home = data(pv=SUN / 1000, demand=LOAD / 1000, price_buy=4 * PRICE, price_sell=PRICE)
    flags = ("run", home, "--capacity", "6kWh", "--power", "3kW", "--policies", "none,greedy,optimal")
    text = windkeel.ok(*flags).stdout
    rows = {line.split()[0]: line for line in reversed(text.splitlines()) if line.strip()}
    per_kw = windkeel.json(*flags)["policies"]["optimal"]["saving_per_year"] / 3
    assert "a year per kW" in rows["policy"] and f" {per_kw:,.2f} " in rows["optimal"]
    assert "%" not in rows["none"] and " 0.0%" in rows["greedy"]


def test_live_control_of_a_site_makes_its_own_position(windkeel, data, tmp_path):
    farm = data(wind=SUN, price_imbalance=PRICE)
    flags = (farm, *BATTERY, "--problem", "site", "--commit", "persistence:3h", "--train", "7d")
    windkeel.ok("run", *flags, "--policies", "greedy", "-o", tmp_path / "run.h5")
    windkeel.ok("fit", *flags, "--policy", "greedy", "-o", tmp_path / "model.h5")
    lines = pd.read_csv(farm)[24 * 7 : 24 * 8].to_json(orient="records", lines=True)
    answers = windkeel.ok("control", tmp_path / "model.h5", input=lines).stdout.splitlines()
    expected = xr.load_dataset(tmp_path / "run.h5").soc.squeeze()[:24]
    assert [json.loads(answer)["soc_mwh"] for answer in answers] == pytest.approx(expected.values)
