import math

import pytest
import xarray as xr

COST = ["--capacity-cost", "300/kWh"]
OSC = ["--policy", "osc"]
ONE = ["--capacities", "20MWh", "--powers", "10MW"]
RUN = ["--capacity", "20MWh", "--power", "10MW", "--backup", "interpolated"]


def write_farm(path, days, errors, price=lambda hour: 50):
    rows = ["time,actual,committed,price_shortage,price_surplus"]
    times = xr.date_range("2024-01-01", periods=24 * days, freq="h")
    for hour, time in enumerate(times):
        rows.append(f"{time:%Y-%m-%dT%H:%M}Z,{50 + errors(hour)},50,{price(hour)},{price(hour)}")
    path.write_text("\n".join(rows) + "\n")
    return path


@pytest.fixture(scope="module")
def seesaw(tmp_path_factory):
    """10 MWh over and 10 MWh short by turns: a lossless battery saves 50 an hour for each MWh up to 10."""
    path = write_farm(tmp_path_factory.mktemp("size") / "seesaw.csv", 375, lambda hour: 10 * (-1) ** hour)
    lossless = ["--charge-efficiency", 1, "--discharge-efficiency", 1]
    return [path, "--train", "10d", "--initial", 0, "--levels", 10, *lossless]


def test_the_economics_match_a_case_worked_by_hand(windkeel, seesaw):
    terms = ["--life", "10y", "--interest", "5%", "--upkeep", "1%", "--cycle-life", 50000]
    done = windkeel.ok("size", *seesaw, "--capacity-cost", "1000/kWh", *terms)
    assert "The best is 10 MWh" in done.stdout and "edge" not in done.stdout
    (warning,) = done.stderr.splitlines()
    assert "training covers only January" in warning
    found = windkeel.json("size", *seesaw, "--capacity-cost", "1000/kWh", *terms)
    best, saving = found["best"], 10 * 50 * 8760
    npv = (saving - 1e5) * (1 - 1.05**-10) / 0.05 - 1e7
    assert (found["pays"], found["edges"], best["capacity_mwh"], best["power_mw"]) == (True, [], 10, None)
    assert best["saving_per_year"] == pytest.approx(saving)
    assert [best["npv"], best["npv_p05"], best["npv_p95"]] == pytest.approx([npv] * 3)
    assert best["payback_years"] == pytest.approx(1e7 / (saving - 1e5))
    assert best["net_per_year"] == pytest.approx(saving - 1e5 - 1e6)
    assert (best["cycles_per_year"], best["pays_share"], best["best_share"]) == pytest.approx((4380, 1, 1))
    assert {7, 15} <= {size["capacity_mwh"] for size in found["sizes"]}


def test_fade_follows_the_capacity_and_calls_for_a_larger_battery(windkeel, seesaw):
    flags = [*seesaw, *COST, "--life", "10y", "--fade", "4%/y", "--interest", 0, "--upkeep", 0]
    found = windkeel.json("size", *flags, "--policy", "greedy", "--capacities", "10MWh,15MWh,20MWh")
    left = sum(0.96 ** (year + 0.5) for year in range(10))
    assert found["sizes"][0]["npv"] == pytest.approx(10 * left * 50 * 8760 - 3e6)
    assert found["best"]["capacity_mwh"] == 15


def test_wear_is_not_counted_twice(windkeel, seesaw):
    flags = ["size", *seesaw, *COST, "--capacities", "10MWh", "--interest", 0, "--upkeep", 0]
    plain = windkeel.json(*flags)["sizes"][0]
    assert windkeel.json(*flags, "--wear", "amortised")["sizes"][0] == plain
    worn = windkeel.json(*flags, "--wear", "mileage", "--cycle-life", 10950)["sizes"][0]
    assert worn["saving_per_year"] == pytest.approx(plain["saving_per_year"])
    assert worn["life_years"] == pytest.approx(2.5)
    assert worn["npv"] == pytest.approx(2.5 * plain["saving_per_year"] - 3e6)
    assert worn["cost_per_step"] == pytest.approx(3e6 / 2.5 / 8760)
    assert "--wear mileage" in windkeel.ok(*flags).stderr


@pytest.mark.parametrize("policy", ["osc", "greedy", "optimal"])
def test_savings_are_those_of_a_run(windkeel, sample, policy):
    run = windkeel.json("run", sample, *RUN, "--policies", f"none,{policy}")
    size = windkeel.json("size", sample, *ONE, *COST, "--policy", policy)["sizes"][0]
    saved = run["policies"]["none"]["cost"] - run["policies"][policy]["cost"]
    assert size["saving_per_year"] == pytest.approx(saved / run["steps"] * 17520)
    assert size["npv_p05"] < size["npv"] < size["npv_p95"]


def test_adaptive_is_the_default_unless_the_papers_policy_is_tuned(windkeel, sample, tmp_path):
    short = ["--train", "5d", "--score-for", "5d"]
    flags = ["size", sample, *ONE, *COST, *short]
    found, tuned = windkeel.json(*flags), windkeel.json(*flags, "--levels", 20)
    assert (found["policy"], tuned["policy"]) == ("adaptive", "osc")
    run = windkeel.json("run", sample, *RUN[:4], *short, "--policies", "none,adaptive")
    saved = run["policies"]["none"]["cost"] - run["policies"]["adaptive"]["cost"]
    assert found["sizes"][0]["saving_per_year"] == pytest.approx(saved / run["steps"] * 17520)
    assert found["sizes"][0]["paper_net_per_year"] is not None
    assert "Lu et al." not in windkeel.ok(*flags).stdout
    printed = windkeel.ok(*flags, "--levels", 20).stdout
    assert "estimated net/year" in printed and "give --policy adaptive" in printed

    home = tmp_path / "home.csv"
    home.write_text(sample.read_text().replace("actual", "demand").replace("price_shortage", "price"))
    flags = ["size", home, "--problem", "consumer", "--capacities", "5kWh", *COST, *short]
    assert windkeel.json(*flags)["policy"] == "adaptive"
    assert windkeel.json(*flags, "--states", 2)["policy"] == "mdp"


def test_fit_keeps_its_default_and_says_that_there_is_a_better(windkeel, sample):
    flags = ["fit", sample, *RUN, "--train", "5d"]
    printed = windkeel.ok(*flags).stdout
    assert "Fitted osc" in printed and "give --policy adaptive" in printed
    assert "adaptive" not in windkeel.ok(*flags, *OSC).stdout


def test_paths_size_through_the_same_experiment_as_a_run(windkeel, sample):
    paths = ["--paths", 450, "--horizon", 200]
    run = windkeel.json("run", sample, *RUN, *paths, "--paths-from", "scored", "--policies", "none,osc")
    size = windkeel.json("size", sample, *ONE, *COST, *OSC, *paths)["sizes"][0]
    saved = run["policies"]["none"]["cost"] - run["policies"]["osc"]["cost"]
    assert size["saving_per_year"] == pytest.approx(saved / 200 * 17520)
    assert size["cycles_per_year"] == pytest.approx(run["policies"]["osc"]["cycles"] / 200 * 17520)
    assert size["npv_p05"] < size["npv"] < size["npv_p95"]


def test_the_papers_estimate_is_the_least_of_f(windkeel, sample):
    value = windkeel.json("fit", sample, *RUN, "--train", "30d")["value"]
    empty = windkeel.json("fit", sample, "--capacity", "0MWh", "--train", "30d")["value"]
    size = windkeel.json("size", sample, *ONE, *COST, *OSC)["sizes"][0]
    assert size["paper_cost_per_step"] == pytest.approx(0.4 * min(value))
    saving = 0.4 * (empty[0] - min(value)) * 17520
    assert size["paper_net_per_year"] == pytest.approx(saving - 6e6 / 15 - 0.02 * 6e6)


def test_says_when_nothing_pays_or_the_best_is_on_the_edge(windkeel, sample):
    dear = ["size", sample, "--capacity-cost", "30000/kWh", "--levels", 10]
    done = windkeel.ok(*dear)
    assert "No battery pays" in done.stdout and "less than a year" in done.stderr
    found = windkeel.json(*dear)
    assert (found["pays"], found["best"]) == (False, None)
    cheap = ["size", sample, "--capacity-cost", "1/kWh", "--capacities", "1MWh,2MWh", "--durations", "1h,9h"]
    cheap += OSC
    assert windkeel.json(*cheap)["edges"] == ["largest capacity", "shortest duration"]
    assert "edge of the range, at the largest capacity" in windkeel.ok(*cheap).stdout


@pytest.mark.parametrize("start", ["1kWh", "100GWh"])
def test_the_search_finds_the_best_from_far_away(windkeel, seesaw, tmp_path, start):
    study = tmp_path / "study.toml"
    study.write_text(f'data = "{seesaw[0]}"\ncapacity = "{start}"\npolicy = "greedy"\ntrain = "10d"\n')
    flags = [*seesaw[3:], *COST, "--power-cost", "100/kW", "--levels", 4]
    found = windkeel.json("size", study, *flags)
    assert (found["best"]["capacity_mwh"], found["best"]["power_mw"], found["edges"]) == (10, 10, [])
    assert found["best"]["investment"] == pytest.approx(4e6)


def test_the_interval_has_the_width_of_the_seasons(windkeel, tmp_path):
    """Prices of 0 and 100 by halves of a year leave far more doubt than the same prices by days."""
    widths = []
    for days in (1, 182):
        farm = write_farm(
            tmp_path / "farm.csv",
            364,
            lambda h: 10 * (-1) ** h,
            lambda h, days=days: h // (24 * days) % 2 * 100,
        )
        size = windkeel.json("size", farm, *ONE, *COST, "--train", 0, "--policy", "greedy")["sizes"][0]
        assert size["paper_net_per_year"] is None
        widths.append((size["npv_p95"] - size["npv_p05"]) / size["saving_per_year"])
    annuity = (1 - 1.07**-15) / 0.07
    assert widths[1] == pytest.approx(2 * 1.645 / math.sqrt(26) * annuity, rel=0.15)
    assert widths[0] < widths[1] / 20


def test_the_file_holds_the_table_and_the_study_that_repeats_it(windkeel, root, tmp_path):
    demo, out = root / "data/studies/commitment/demo.toml", tmp_path / "sizes.h5"
    found = windkeel.json(
        "size", demo, "--capacity-cost", "100/kWh", "--levels", 10, "-o", out, "--threads", 2
    )
    with xr.open_dataset(out) as data:
        assert data.npv.dims == ("capacity", "duration") and list(data.duration) == [2]
        assert list(data.npv.values.ravel()) == [size["npv"] for size in found["sizes"]]
        (tmp_path / "again.toml").write_text(data.attrs["study"])
    assert windkeel.json("size", tmp_path / "again.toml", "--threads", 1)["sizes"] == found["sizes"]


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ([], "--capacity-cost"),
        ([*COST, "--capacities", "10,20"], "unit"),
        ([*COST, "--capacities", "0MWh"], "above 0"),
        ([*COST, "--powers", "1MW", "--durations", "2h"], "one of them"),
        ([*COST, "--life", "0"], "--life"),
        ([*COST, "--soc-min", "1MWh"], "share"),
        ([*COST, "--train", "1y"], "nothing to score"),
        ([*COST, "--train", "0"], "training steps"),
    ],
)
def test_refuses(windkeel, sample, flags, named):
    assert named in windkeel.refuses("size", sample, *flags)


def test_fit_gives_the_theorems_bounds_and_an_interval(windkeel, sample, seesaw):
    found = windkeel.json("fit", *seesaw, "--capacity", "10MWh")
    value = found["value"]
    bend = max(abs(a - 2 * b + c) for a, b, c in zip(value, value[1:], value[2:], strict=False))
    assert found["sampling_bound"] == pytest.approx(50 * 20 / 0.4**2 * math.sqrt(math.log(20) / 480))
    assert found["levels_bound"] == pytest.approx((bend * 100 + 2 * 10 * 10 * 50) / (100 * 0.4))
    assert found["value_p05"] == pytest.approx(value)  # every day is alike
    found = windkeel.json("fit", sample, *RUN)
    assert all(
        a < b < c for a, b, c in zip(found["value_p05"], found["value"], found["value_p95"], strict=True)
    )
    assert "worst-case bounds of Lu et al." in windkeel.ok("fit", sample, *RUN).stdout
    assert "value_p05" not in windkeel.json("fit", sample, *RUN, "--train", "2d")


def test_a_window_scores_the_same_steps_whatever_the_training(windkeel, root, tmp_path):
    farm = write_farm(tmp_path / "farm.csv", 20, lambda hour: 1, lambda hour: hour)
    run = ["run", root / "data/studies/commitment/demo.toml", "--data", farm, "--policies", "none"]
    for train, steps in (("1d", 24), ("10d", 240)):
        found = windkeel.json(*run, "--train", train, "--score-from", "10d", "--score-for", 30)
        assert (found["train_steps"], found["steps"]) == (steps, 30)
        assert found["policies"]["none"]["cost"] == sum(range(240, 270))
    assert "before --train ends" in windkeel.refuses(*run, "--train", "11d", "--score-from", "10d")
    assert "beyond the end" in windkeel.refuses(*run, "--score-from", "20d")
    assert "360 steps" in windkeel.refuses(*run, "--score-for", "16d")


@pytest.mark.parametrize(
    ("name", "command", "figure", "dimensions"),
    [
        ("tables_1_to_3", "sweep", "cost", ("capacity", "policy", "path")),
        ("table_4", "run", "step_cost", ("policy", "time")),
        ("figure_3", "sweep", "value", ("discount", "level")),
        ("figure_4", "run", "step_cost", ("policy", "time")),
        ("figure_5", "sweep", "level_value", ("levels", "level")),
        ("figure_6", "sweep", "value", ("train", "level")),
        ("figure_7", "run", "value", ("level",)),
    ],
)
def test_the_papers_studies_give_the_arrays_that_the_docs_name(
    windkeel, root, tmp_path, name, command, figure, dimensions
):
    quick = ["--commit", "persistence:3h", "--policies", "greedy,osc"]  # no networks to train
    windkeel.ok(
        command, root / f"data/studies/commitment/paper_{name}.toml", *quick, "-o", tmp_path / "out.h5"
    )
    with xr.open_dataset(tmp_path / "out.h5") as data:
        assert data[figure].dims == dimensions
        assert (data.cost > 0).all()


def market_gain(windkeel, *flags):
    """What 20 MWh adds to a market's profit in a step, by two runs."""
    runs = [
        windkeel.json("run", *flags, "--policies", "small_battery", "--capacity", capacity)
        for capacity in ("0MWh", "20MWh")
    ]
    without, with_it = (run["policies"]["small_battery"]["profit"] for run in runs)
    assert with_it > without
    return (with_it - without) / runs[0]["steps"]


def test_a_market_is_sized_on_its_backtest(windkeel, tmp_path):
    times = xr.date_range("2024-01-01", periods=48 * 60, freq="30min")
    rows = [f"{t:%Y-%m-%dT%H:%M}Z,{i * i % 97},{40 + t.hour},{30 + i % 23}" for i, t in enumerate(times)]
    farm = tmp_path / "market.csv"
    farm.write_text("\n".join(["time,wind,price_forward,price_imbalance", *rows]) + "\n")
    flags = [farm, "--problem", "market", "--buy-factor", 2, "--sell-factor", 0.5]
    found = windkeel.json("size", *flags, *COST, "--capacities", "20MWh", "--policy", "small_battery")
    (size,) = found["sizes"]
    assert size["saving_per_year"] == pytest.approx(market_gain(windkeel, *flags) * 17520)
    assert size["npv_p05"] < size["npv"] < size["npv_p95"]
    assert (found["scored_years"], size["paper_net_per_year"]) == (pytest.approx(45 / 365), None)


def test_a_market_is_sized_on_undiscounted_paths(windkeel, root):
    study = root / "data/studies/market/cycle4.toml"
    found = windkeel.json("size", study, *COST, "--capacities", "20MWh", "--policy", "small_battery")
    gain = market_gain(windkeel, study, "--discount", 1 - 1e-10)
    assert found["sizes"][0]["saving_per_year"] == pytest.approx(gain * 8760)
    seer = windkeel.ok("size", study, *COST, "--capacities", "20MWh", "--policy", "clairvoyant")
    assert "knows the future" in seer.stderr
