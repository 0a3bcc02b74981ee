"""The investor's figures of `windkeel size`, against independent packages and cases with known answers."""

import numpy as np
import numpy_financial as npf
import pytest
import rainflow
import xarray as xr
from farms import write_farm
from scipy import signal, stats

LOSSLESS = ["--charge-efficiency", 1, "--discharge-efficiency", 1, "--initial", 0]
ONE = ["--capacities", "20MWh", "--powers", "10MW", "--capacity-cost", "30/kWh"]
SHORT = ["--train", "10d", "--score-for", "30d"]
OSC = ["--policy", "osc", "--levels", 20, *SHORT]


def daily_cycle(path, savings, start="2021-01-01"):
    """Half-days of 12 MWh over and 12 MWh short, priced so that a 12 MWh battery saves these amounts."""
    rows = [row for saving in savings for row in ([2, 1, 0, 0], [0, 1, saving / 12, 0])]
    write_farm(path, rows, step="12h", start=start)
    return ["size", path, "--policy", "greedy", "--train", 0, *LOSSLESS]


@pytest.fixture
def steady(tmp_path):
    """A 12 MWh battery makes a full cycle a day and saves 365,000 a year. It costs 1,200,000."""
    flags = daily_cycle(tmp_path / "steady.csv", [1000] * 365)
    return [*flags, "--capacities", "12MWh", "--capacity-cost", "100/kWh"]


@pytest.mark.parametrize(
    "terms",
    [
        "",
        "--fade 3%/y --price-growth 2%/y --fixed-cost 50000 --interest 11%",
        "--life 7.5y --price-growth -3%/y",
        "--wear mileage --cycle-life 900",
        "--ageing rainflow --cycle-life 800 --fade 1%/y",
        "--life 2y --capacity-cost 40/kWh",
        "--life 100y --capacity-cost 0.1/kWh",
    ],
)
def test_cash_flows_give_the_npv_and_irr_of_numpy_financial(windkeel, sample, terms):
    interest = 0.11 if "--interest" in terms else 0.07
    found = windkeel.json("size", sample, *ONE, *OSC, "--capacities", "5MWh,20MWh", *terms.split())
    for size in found["sizes"]:
        flows = size["cash_flows"]
        assert flows[0] == -size["investment"] and len(flows) == 1 + np.ceil(size["life_years"])
        assert size["npv"] == pytest.approx(npf.npv(interest, flows), rel=1e-9)
        assert size["irr"] == pytest.approx(npf.irr(flows), rel=1e-9)


def test_a_fixed_cost_and_price_growth_match_a_case_worked_by_hand(windkeel, steady, tmp_path):
    terms = ["--life", "3y", "--fixed-cost", 300000, "--price-growth", "-10%/y", "--upkeep", "1%"]
    (size,) = windkeel.json(*steady, *terms, "-o", tmp_path / "out.h5")["sizes"]
    flows = [-1_500_000, 365_000 - 15_000, 328_500 - 15_000, 295_650 - 15_000]
    assert size["cash_flows"] == pytest.approx(flows)
    assert [size["saving_p50"], size["saving_p90"]] == pytest.approx([365_000] * 2)
    out = xr.load_dataset(tmp_path / "out.h5")
    np.testing.assert_allclose(out.cash_flows.squeeze(), flows)
    changed = [-1_200_000, *(1.4 * 365_000 * 0.9**year - 12_000 for year in range(3))]
    assert out.npv_sensitivity.sel(cost_change=-0.2, price_change=0.4) == pytest.approx(
        npf.npv(0.07, changed)
    )
    assert "irr" in windkeel.ok("export", tmp_path / "out.h5").stdout.splitlines()[0].split(",")


@pytest.mark.parametrize(
    ("terms", "why"),
    [
        ("--upkeep 40%", "no year's saving is more than its upkeep"),
        ("--capacity-cost 0", "nothing is invested"),
        ("--upkeep 25% --price-growth -10%/y", "loses money at every rate"),
        ("--capacity-cost 10/kWh --upkeep 60% --price-growth -20%/y --life 30y", "no single internal rate"),
    ],
)
def test_flows_with_no_irr_are_put_in_words(windkeel, steady, terms, why):
    (size,) = windkeel.json(*steady, *terms.split())["sizes"]
    roots = np.roots(size["cash_flows"][::-1])
    assert np.sum((roots.imag == 0) & (roots.real > 0)) == (2 if "single" in why else 0)
    assert size["irr"] is None and why in size["irr_note"]
    printed = windkeel.ok(*steady, *terms.split()).stdout
    assert why in printed and " none " in printed and "rate of return is" not in printed


def test_late_losses_leave_the_one_positive_rate_and_say_so(windkeel, steady):
    (size,) = windkeel.json(*steady, "--price-growth", "-20%/y", "--capacity-cost", "80/kWh")["sizes"]
    assert size["cash_flows"][-1] < 0 < size["irr"]
    assert npf.npv(size["irr"], size["cash_flows"]) == pytest.approx(0, abs=1e-3)
    assert "later years lose money" in size["irr_note"]


@pytest.mark.parametrize("policy", ["greedy", "optimal"])
def test_cycles_are_counted_as_the_rainflow_package_does(windkeel, sample, tmp_path, policy):
    battery = ["--capacity", "20MWh", "--power", "10MW", "--policies", policy, *SHORT]
    steps = windkeel.json("run", sample, *battery, "-o", tmp_path / "run.h5")["steps"]
    levels = np.r_[0.5, xr.load_dataset(tmp_path / "run.h5").soc.squeeze() / 20]
    cycles = rainflow.count_cycles(levels)
    assert len(cycles) > 30
    for exponent in (0.5, 1, 1.5, 4):
        flags = ["--policy", policy, "--ageing", "rainflow", "--depth-exponent", exponent]
        (size,) = windkeel.json("size", sample, *ONE, *SHORT, *flags)["sizes"]
        counted = sum(count * depth**exponent for depth, count in cycles)
        assert size["rainflow_cycles_per_year"] == pytest.approx(counted / steps * 17520, rel=1e-7)


def test_ageing_sets_each_years_capacity_and_the_end_of_life(windkeel, steady):
    """365 full cycles of 1,460 take a quarter of the 20% that may be lost, so 5% goes in each year."""
    ageing = [*steady, "--ageing", "rainflow", "--cycle-life", 1460, "--upkeep", 0]
    (size,) = windkeel.json(*ageing)["sizes"]
    assert size["life_years"] == pytest.approx(4)
    assert size["capacity_by_year_mwh"] == pytest.approx([12, 11.4, 10.8, 10.2, 9.6])
    assert size["cash_flows"][1:] == pytest.approx([365_000 * left for left in (0.975, 0.925, 0.875, 0.825)])
    (faded,) = windkeel.json(*ageing, "--fade", "3%/y", "--end-of-life", "70%")["sizes"]
    assert 0.97 ** faded["life_years"] - 0.075 * faded["life_years"] == pytest.approx(0.7)
    (large,) = windkeel.json(*ageing, "--capacities", "48MWh", "--depth-exponent", 2)["sizes"]
    assert (large["rainflow_cycles_per_year"], large["life_years"]) == pytest.approx((365 / 16, 15))
    (drawn,) = windkeel.json(*ageing, "--paths", 6, "--horizon", "10d")["sizes"]
    assert drawn["life_years"] == pytest.approx(4)


def test_a_limit_on_cycles_is_met_by_the_cost_of_wear(windkeel, sample):
    flags = ["size", sample, *ONE, *SHORT, "--policy", "optimal", "--capacities", "5MWh,200MWh"]
    small, large = windkeel.json(*flags)["sizes"]
    assert large["cycles_per_year"] < 200 < small["cycles_per_year"]
    held, free = windkeel.json(*flags, "--max-cycles", "200/y")["sizes"]
    assert free == large | {"best_share": free["best_share"]}
    assert 196 <= held["cycles_per_year"] <= 200 and held["saving_per_year"] < small["saving_per_year"]
    priced, _ = windkeel.json(*flags, "--wear-cost", held["wear_cost_per_mwh"])["sizes"]
    assert priced["npv"] == pytest.approx(held["npv"])
    assert "however much wear costs" in windkeel.refuses(*flags, "--policy", "greedy", "--max-cycles", "9/y")


def test_warns_if_the_cost_of_wear_stops_every_cycle_at_once(windkeel, steady):
    flags = [*steady, "--policy", "optimal", "--score-for", "20d", "--max-cycles"]
    assert "well short of its limit" in windkeel.ok(*flags, "200/y").stderr
    assert "well short of its limit" not in windkeel.ok(*flags, "2/d").stderr


def test_each_criterion_chooses_its_own_size(windkeel, tmp_path):
    """The first 12 MWh earn every day, the next 12 earn less, and the last 12 earn on one day alone."""
    rows = []
    for day in range(365):
        rows += [[3, 0, 0, 0], [0, 3, 20000, 0] if day == 99 else [0, 1 + day % 2, 100, 0]]
    farm = write_farm(tmp_path / "farm.csv", rows, step="12h")
    flags = ["size", farm, "--policy", "greedy", "--train", 0, *LOSSLESS, "--capacity-cost", "100/kWh"]
    flags += ["--capacities", "12MWh,24MWh,36MWh"]
    for criterion, capacity in {"irr": 12, "npv-p05": 24, "npv": 36}.items():
        found = windkeel.json(*flags, "--choose-by", criterion)
        assert found["best"]["capacity_mwh"] == capacity
        assert found["best"] == max(
            found["sizes"], key=lambda size, key=criterion: size[key.replace("-", "_")]
        )
    risky = windkeel.ok(*flags, "--choose-by", "npv-p05", "--capacity-cost", "400/kWh").stdout
    assert "No battery pays in 95% of the resamples" in risky


def weather(rng, days):
    """Daily savings with a season, and with noise of deviation 300 whose correlation over a day is 0.5."""
    noise = signal.lfilter([300 * np.sqrt(0.75)], [1, -0.5], rng.normal(size=days + 50))[50:]
    return 2000 + 600 * np.cos(2 * np.pi * np.arange(days) / 365) + noise


YEAR = stats.norm(2000 * 365, 300 * np.sqrt((0.5 ** abs(np.subtract.outer(*[np.arange(365)] * 2))).sum()))


def yearly_levels(windkeel, path, savings, *flags):
    command = [*daily_cycle(path, savings), "--capacities", "12MWh", "--capacity-cost", "1/kWh", *flags]
    (size,) = windkeel.json(*command)["sizes"]
    return size["saving_p50"], size["saving_p90"]


def test_p90_is_exceeded_about_nine_times_in_ten(windkeel, tmp_path):
    """From one year of history each time. The mean chances have standard errors of 0.026 and 0.013."""
    rng = np.random.default_rng(1)
    levels = [yearly_levels(windkeel, tmp_path / "farm.csv", weather(rng, 365)) for _ in range(120)]
    half, nine_tenths = YEAR.sf(levels).mean(axis=0)
    assert half == pytest.approx(0.5, abs=0.07) and nine_tenths == pytest.approx(0.9, abs=0.035)


def test_p90_of_a_long_history_is_the_models_own(windkeel, tmp_path):
    p50, p90 = yearly_levels(windkeel, tmp_path / "farm.csv", weather(np.random.default_rng(2), 40 * 365))
    assert p50 - p90 == pytest.approx(YEAR.median() - YEAR.ppf(0.1), rel=0.1)


@pytest.mark.parametrize("horizon", ["365d", "5d"])
def test_p90_on_paths_is_that_of_a_year_whatever_their_length(windkeel, tmp_path, horizon):
    savings = np.random.default_rng(3).normal(2000, 300, 400)
    paths = ["--paths", 2000, "--horizon", horizon, "--block", "1d"]
    p50, p90 = yearly_levels(windkeel, tmp_path / "farm.csv", savings, *paths)
    assert p50 - p90 == pytest.approx(stats.norm.ppf(0.9) * savings.std() * np.sqrt(365), rel=0.1)


def test_the_currency_comes_from_the_header_or_the_option(windkeel, tmp_path):
    columns = ["actual", "committed", "price_shortage [GBP/MWh]", "price_surplus [GBP/MWh]"]
    farm = write_farm(tmp_path / "farm.csv", [[2, 1, 9, 9], [0, 1, 9, 9]] * 24, columns=columns)
    out = tmp_path / "out.h5"
    jobs = {
        "run": ["--capacity", "1MWh", "--policies", "none,greedy"],
        "sweep": ["--capacity", "1MWh", "--policies", "none,greedy"],
        "size": ["--capacities", "1MWh", "--capacity-cost", "1/kWh", "--policy", "greedy"],
    }
    for command, flags in jobs.items():
        for label, given in {"GBP": [], "k€ <b>{}": ["--currency", "k€ <b>{}"]}.items():
            assert f"Money is in {label}." in windkeel.ok(command, farm, *flags, *given, "-o", out).stdout
            found = xr.load_dataset(out)
            units = {array.units for array in found.data_vars.values()}
            assert found.currency == label and {label, f"{label}/MWh"} <= units
            assert not any("currency" in unit for unit in units)
    assert windkeel.json("size", farm, *jobs["size"])["currency"] == "GBP"
    assert "nothing is converted" in windkeel.ok("run", farm, *jobs["run"], "--currency", "EUR").stderr


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--fixed-cost", "-5"], "--fixed-cost"),
        (["--price-growth", "3"], "such as -3%/y"),
        (["--price-growth", "1%/d"], "yearly"),
        (["--max-cycles", "365"], "with its period"),
        (["--max-cycles", "0/y"], "above 0"),
        (["--choose-by", "luck"], "npv|npv-p05|irr"),
        (["--choose-by", "npv-p05", "--score-for", "3d"], "at least 5 scored days"),
        (["--ageing", "rainflow", "--end-of-life", "100%"], "--end-of-life"),
        (["--ageing", "rainflow", "--depth-exponent", "9"], "--depth-exponent"),
        (["--currency", "EUR\x1b[2J"], "control characters"),
    ],
)
def test_refuses(windkeel, steady, flags, named):
    error = windkeel.refuses(*steady, *flags)
    assert named in error and "\x1b" not in error
