"""What results say of their own uncertainty: spreads, calendar years, seasons and prices seen too early."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from farms import write_farm

BATTERY = ["--capacity", "20MWh", "--power", "10MW"]
SITE = ["--problem", "site", *BATTERY, "--policies", "none,greedy"]


def dated_site(path, days, start="2022-01-01"):
    """Two steps a day, whose generation is the number of the day, so that a path shows where it came from."""
    day = np.repeat(np.arange(days), 2)
    table = {"generation": day, "demand": day + np.tile([-1, 1], days), "price_buy": 90, "price_sell": 10}
    return write_farm(path, table, step="12h", start=start, columns=list(table))


def days_drawn(windkeel, site, *flags):
    """The day that each of 200 paths takes at each step, and the results."""
    out = site.with_suffix(".h5")
    traces = ["--paths", 200, "--traces", ",".join(map(str, range(200))), "--block", "1d"]
    windkeel.ok("sweep", site, *SITE, *traces, *flags, "-o", out)
    found = xr.load_dataset(out)
    np.testing.assert_allclose(found.step_cost.sum("step"), found.cost, rtol=1e-9)
    return found.generation.values[:, ::2].round().astype(int)


def test_a_sites_year_follows_the_calendar_and_mixes_the_years(windkeel, tmp_path):
    days = days_drawn(
        windkeel, dated_site(tmp_path / "site.csv", 731), "--train", "730d", "--horizon", "365d"
    )
    away = days % 365 - np.arange(365)
    assert (away.min(), away.max()) == (-30, 30)
    assert (days >= 365).mean() == pytest.approx(0.5, abs=0.01)
    counts = np.bincount(days.ravel() % 365)
    assert abs(counts - 200).max() < 5 * np.sqrt(200)


def test_short_paths_keep_to_one_season_each_and_cover_them_all(windkeel, tmp_path):
    days = days_drawn(windkeel, dated_site(tmp_path / "site.csv", 366), "--train", "365d", "--horizon", "10d")
    spans = np.ptp(days, axis=1)
    assert ((spans <= 69) | (spans >= 326)).all()  # a path may run from December into January
    assert np.histogram(days, 4, (0, 365))[0] / days.size == pytest.approx([0.25] * 4, abs=0.1)


def test_the_spread_of_the_saving_is_over_paths_and_comes_first(windkeel, sample, tmp_path):
    flags = ["run", sample, *BATTERY, "--policies", "none,greedy", "--paths", 400, "--horizon", "3d"]
    saving = windkeel.json(*flags, "-o", tmp_path / "out.h5")["policies"]["greedy"]
    out = xr.load_dataset(tmp_path / "out.h5")
    expected = np.quantile(out.cost.sel(policy="none") - out.cost.sel(policy="greedy"), [0.05, 0.5, 0.95])
    assert [saving[f"saving_{name}"] for name in ("p05", "p50", "p95")] == pytest.approx(expected)
    assert [out[f"saving_{name}"][1] for name in ("p05", "p50", "p95")] == pytest.approx(expected)
    first = next(line for line in windkeel.ok(*flags).stdout.splitlines() if line.startswith("greedy"))
    assert first.split()[1:] == [f"{x:,.0f}" for x in expected]


def test_savings_are_given_by_local_calendar_year(windkeel, tmp_path):
    rng = np.random.default_rng(1)
    table = {"generation": rng.uniform(0, 9, 240), "demand": 4, "price_buy": 90, "price_sell": 10}
    site = write_farm(tmp_path / "site.csv", table, start="2023-12-27", columns=list(table))
    where = [site, "--train", "1d", "--timezone", "Asia/Tokyo"]
    found = windkeel.json("run", *where, *SITE, "-o", tmp_path / "out.h5")
    out = xr.load_dataset(tmp_path / "out.h5")
    saved = (out.step_cost.sel(policy="none") - out.step_cost.sel(policy="greedy")).to_series()
    expected = saved.groupby((saved.index + pd.Timedelta("9h")).year.astype(str)).sum().to_dict()
    assert found["policies"]["greedy"]["saving_by_year"] == pytest.approx(expected)
    assert found["scored_days"] == {"2023": 3.625, "2024": 5.375}
    np.testing.assert_allclose(out.saving_by_year.sel(policy="greedy"), list(expected.values()))
    assert f"{expected['2024']:,.0f}" in windkeel.ok("run", *where, *SITE).stdout
    sizing = ["size", *where, "--policy", "greedy", "--capacities", "20MWh", "--powers", "10MW"]
    sizing += ["--capacity-cost", "1/kWh"]
    assert windkeel.json(*sizing)["sizes"][0]["saving_by_year"] == pytest.approx(expected)
    assert f"{expected['2024']:,.0f}" in windkeel.ok(*sizing).stdout.partition("calendar year")[2]


def test_warns_of_the_seasons_that_training_and_paths_lack(windkeel, tmp_path):
    site = dated_site(tmp_path / "site.csv", 500, start="2022-11-01")

    def warnings(command, *flags):
        return windkeel.ok(command, site, *BATTERY, *flags).stderr.replace(str(site), "")

    learner, paths = ["--policies", "none,threshold"], ["--paths", 2, "--horizon", 4]
    assert "training covers only November to January" in warnings("run", *learner)
    assert "training covers only November to January" in warnings("fit", "--policy", "osc", "--train", "90d")
    assert "paths are made only from November to January" in warnings("run", *learner, *paths)
    assert "paths are made" not in warnings("run", *learner, *paths, "--paths-from", "scored")
    assert "season" not in warnings("run", *learner, *paths, "--train", "365d")
    assert "season" not in warnings("run", *learner, "--score-for", "30d")
    assert "season" not in warnings("run", "--policies", "none,greedy,optimal")
    assert "season" not in warnings("fit", "--policy", "osc")
    keeps_learning = ["--policies", "none,adaptive", "--score-for", "120d"]
    assert "season" not in warnings("run", *keeps_learning)
    assert "training covers" in warnings("run", *keeps_learning, *paths, "--paths-from", "scored")


@pytest.mark.parametrize(("days", "warns"), [(364, False), (340, True)])
def test_a_size_warns_of_missing_seasons_but_not_of_a_missing_day(windkeel, tmp_path, days, warns):
    flags = ["--policy", "greedy", "--capacities", "20MWh", "--powers", "10MW", "--capacity-cost", "1/kWh"]
    done = windkeel.ok("size", dated_site(tmp_path / "site.csv", days), "--train", 0, *flags)
    assert ("less than a year" in done.stderr) == warns


@pytest.mark.parametrize("prices", [["price_imbalance"], ["price_buy", "price_sell"]])
def test_warns_of_an_imbalance_price_that_is_seen_in_its_own_step(windkeel, tmp_path, prices):
    rows = np.random.default_rng(1).uniform(0, 9, (100, 2 + len(prices)))
    farm = write_farm(tmp_path / "farm.csv", rows, columns=["actual", "committed", *prices])

    def warns(*flags):
        return "during its own step" in windkeel.ok("run", farm, *BATTERY, "--policies", "osc", *flags).stderr

    assert warns() and not warns("--price-delay", "1h") and not warns("--policies", "none,greedy,optimal")
    known = [word for name in prices for word in ("--known", f"{name}=now")]
    assert warns("--problem", "site", *known) and not warns("--problem", "site")
