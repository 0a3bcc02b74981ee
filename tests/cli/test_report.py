"""`windkeel report`: what a page holds, and that a browser draws it."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray
from browser import Browser, data_of
from farms import random_rows, write_farm

BATTERY = ["--capacity", "100MWh", "--power", "50MW"]
QUICK = ["--policies", "none,greedy,osc,optimal"]
PRICES = ["--capacity-cost", "50/kWh", "--power-cost", "20/kW"]
ABOUT = ["assumptions", "data-notes", "appendix"]
BY_THE_DATA = ["warnings", "saving-spread", "calendar"]
WIDE, NARROW = 1280, 360


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if program is None:
        pytest.skip("no Chromium; scripts/setup test installs it")
    browser = Browser(program, tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def report(windkeel, tmp_path):
    """Runs a command, and gives its results and the page made from them."""

    def make(*args, name="out.h5"):
        windkeel.ok(*args, "-o", tmp_path / name)
        windkeel.ok("report", tmp_path / name, "-o", tmp_path / "page.html")
        return xarray.load_dataset(tmp_path / name), tmp_path / "page.html"

    return make


def study(folder, text):
    (folder / "study.toml").write_text(text)
    return folder / "study.toml"


def check_drawing(browser):
    """At both widths: no fault, nothing too wide, and every figure has marks and says what its axes are."""
    for width in (WIDE, NARROW):
        browser.resize(width)
        assert browser.evaluate("document.documentElement.scrollWidth") <= width
        markup, text = browser.evaluate("[document.querySelector('main').innerHTML, document.body.innerText]")
        assert re.findall(r"NaN|undefined|Infinity|\[object", markup) == []
        assert re.findall(r"null|false", text) == []
        figures = browser.evaluate(
            """[...document.querySelectorAll("figure")].map((figure) => ({
              marks: figure.querySelectorAll("[data-name][d^=M], rect[data-name], .cell, circle").length,
              caption: figure.firstChild.textContent,
              labels: (figure.closest(".zoomable") ?? figure).querySelectorAll(".label").length,
              width: figure.querySelector(":scope > svg").viewBox.baseVal.width - figure.clientWidth,
            }))"""
        )
        assert figures
        for figure in figures:
            assert figure["marks"] > 0 and figure["labels"] > 0 and figure["width"] == 0, figure
            assert figure["caption"] == "" or "(" in figure["caption"], figure
    assert browser.faults() == []


def sections(browser):
    return browser.evaluate("[...document.querySelectorAll('section')].map((node) => node.id)")


def body_text(browser):
    """All that the page says outside its appendix."""
    return " ".join(browser.texts("header, main > :not(#appendix)"))


def other_files(folder):
    """Half-hours of a wind farm in a market, and of a home."""
    price, wind, demand = np.random.default_rng(1).uniform([30, 0, 0], [50, 100, 2], (1200, 3)).T
    tables = {
        "market": {"wind": wind, "price_forward": price, "price_buy": 2 * price, "price_sell": price / 2},
        "home": {"demand_kw": demand, "pv_kw": wind / 40, "price": 6 * price},
    }
    return {
        name: write_farm(folder / f"{name}.csv", table, step="30min", columns=list(table))
        for name, table in tables.items()
    }


FARM_SWEEP = """
data = "{farm}"
power = "50MW"
policies = ["none", "greedy", "osc"]
[sweep]
capacity = ["25MWh", "100MWh", "50MWh"]
discount = [0.6, 0.99]
"""
TRADERS = "--policies none,small_battery,lq,clairvoyant"
MARKET = "{market} --problem market --train 5d --contract-limit 100MW"
HOME = "{home} --problem consumer --train 5d"
FLEET = "--policies none,myopic,adp --iterations 50 --paths 8 --horizon 48"
BACKTEST = ["savings", "cumulative", "dispatch"]
PATHS = ["savings", "distribution", "fan"]
SIZES = ["sizing", "cash-flows", "sensitivity", "yearly-saving", "sizes"]
KINDS = {
    "commitment backtest": (
        "run {farm} --capacity 100MWh --policies none,greedy,osc,optimal --time-of-day",
        [*BACKTEST, "value"],
    ),
    "commitment paths": (
        "run {farm} --capacity 100MWh --policies none,greedy,osc --paths 40 --horizon 7d",
        [*PATHS, "value"],
    ),
    "commitment sweep": ("sweep {farm_sweep}", ["sweep", *BACKTEST, "value"]),
    "commitment sweep of paths": (
        "sweep {farm_sweep} --paths 20 --horizon 50 --traces 0,1,2,3,4",
        ["sweep", "savings", "cumulative", "distribution", "fan", "dispatch", "value"],
    ),
    "commitment size": ("size {farm} --policy greedy --capacity-cost 50/kWh --power-cost 20/kW", SIZES),
    "commitment size that never pays": (
        "size {farm} --policy greedy --capacity-cost 9000/kWh --capacities 5MWh,9MWh",
        SIZES,
    ),
    "commitment model": ("fit {farm} --policy osc --capacity 100MWh", ["value"]),
    "one policy": ("run {farm} --capacity 100MWh --policies greedy", BACKTEST),
    "no capacity": ("run {farm} --capacity 0MWh --policies none,greedy", BACKTEST),
    "one path of one step": (
        "run {farm} --capacity 1MWh --policies none,greedy --paths 1 --horizon 1",
        ["savings"],
    ),
    "market backtest": (f"run {MARKET} --capacity 50MWh {TRADERS}", BACKTEST),
    "market paths": (f"run {{studies}}/market/cycle4.toml --horizon 48 {TRADERS}", PATHS),
    "market sweep": (
        f"sweep {{studies}}/market/cycle4_capacity.toml --horizon 48 {TRADERS}",
        ["sweep", "savings", "distribution"],
    ),
    "market size": (
        f"size {MARKET} --policy small_battery --capacity-cost 50/kWh --capacities 5MWh,50MWh",
        SIZES,
    ),
    "consumer backtest": (f"run {HOME} --capacity 10kWh --power 5kW", [*BACKTEST, "value"]),
    "consumer paths": ("run {studies}/consumer/fast.toml --paths 20 --horizon 48", [*PATHS, "value"]),
    "consumer sweep": (
        "sweep {studies}/consumer/slow_solar.toml --paths 20 --horizon 48 --policies none,tba,hwr",
        ["sweep", "savings", "distribution"],
    ),
    "consumer size": (f"size {HOME} --policy greedy --capacity-cost 100/kWh --capacities 2kWh,5kWh", SIZES),
    "portfolio backtest": (
        "run {home} --problem portfolio --train 5d --devices {studies}/portfolio/multi2.csv --iterations 5",
        [*BACKTEST, "devices"],
    ),
    "portfolio with no dates": ("run {studies}/portfolio/det1.toml --horizon 300 --iterations 5", BACKTEST),
    "portfolio paths": (f"run {{studies}}/portfolio/five_devices.toml {FLEET}", [*PATHS, "devices"]),
    "portfolio sweep": (
        f"sweep {{studies}}/portfolio/mixes.toml {FLEET} --life 1000y",
        ["sweep", "savings", "distribution", "devices"],
    ),
    "portfolio size": (
        "size {studies}/portfolio/sto1.toml --paths 8 --capacity-cost 9/kWh --capacities 5MWh,9MWh",
        SIZES,
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_draws(kind, report, browser, sample, root, tmp_path):
    command, expected = KINDS[kind]
    files = {
        "farm": sample,
        "farm_sweep": study(tmp_path, FARM_SWEEP.format(farm=sample)),
        **other_files(tmp_path),
        "studies": root / "data" / "studies",
    }
    _, page = report(*[word.format(**files) for word in command.split()])
    browser.open(page)
    found = sections(browser)
    assert [name for name in found if name not in ABOUT + BY_THE_DATA] == expected
    assert [name for name in found if name in ABOUT] == ABOUT and found[-1] == "appendix"
    assert re.findall(r"--[a-z]|\w/\w+/\w|\.csv", body_text(browser)) == []
    check_drawing(browser)


def test_markup_stays_text(report, browser, tmp_path):
    """In the names of the results, of data files, which are also an axis here, and of a column."""
    markup = "<img src=x onerror=alert(1)><!--{{data}}&amp;"
    column = "</script></title><svg onload=alert(2)>"
    for name in ("a", "b"):
        columns = [column, "committed", "price_shortage", "price_surplus"]
        write_farm(tmp_path / f"{name}{markup}.csv", random_rows(1, 200), columns=columns)
    text = f"""
        capacity = "5MWh"
        policies = ["none", "greedy"]
        actual = "{column}"
        [sweep]
        data = ["a{markup}.csv", "b{markup}.csv"]
        power = ["1MW", "2MW"]"""
    _, page = report("sweep", study(tmp_path, text), name=f"{markup}.h5")
    browser.open(page)
    assert browser.evaluate("document.title").startswith(markup)
    assert f"a{markup}.csv" in browser.texts("h1")[0]
    assert f"{markup}.h5" in browser.texts(".name")
    assert column in browser.texts("#appendix dd")
    assert any(column in note for note in browser.texts("#appendix li"))
    browser.drag("#sweep figure", 0.3, 0.31)
    assert browser.texts("#sweep .tip b")[0] == f"a{markup}.csv"
    assert browser.texts("img, [onload], [onerror]") == []
    assert len(browser.texts("script")) == 2
    check_drawing(browser)


def test_devices_keep_their_names_and_levels(report, browser, tmp_path):
    names = ["<img src=x onerror=alert(1)>", "<b>fast</b>"]
    devices = tmp_path / "devices.csv"
    devices.write_text(f"name,capacity_mwh,power_mw\n{names[0]},8,1\n{names[1]},2,2\n")
    prices = write_farm(tmp_path / "prices.csv", ([10] * 6 + [90] * 6) * 4, columns=["price"])
    job = ["--problem", "portfolio", "--devices", devices, "--policies", "none,optimal", "--train", 0]
    out, page = report("run", prices, *job)
    browser.open(page)
    assert browser.texts("#devices td:first-child") == names
    assert browser.texts("#dispatch figure:last-child .key") == names
    assert browser.texts("img, .key b") == []
    check_drawing(browser)
    shares = (100 * out.device_soc.sel(policy="optimal") / out.device_capacity).values
    drawn = [series["low"] for series in data_of(page)["trace"]["layers"][0]["series"][-2:]]
    assert shares.min() < 1 and shares.max() > 99
    np.testing.assert_allclose(drawn, shares, rtol=1e-3)


def test_a_backtest_shows_its_own_numbers(report, browser, sample):
    out, page = report("run", sample, *BATTERY, *QUICK)
    cost = out.cost.squeeze("path").to_series()
    saving = cost["none"] - cost
    lead = saving[["greedy", "osc"]].idxmax()
    browser.open(page)
    assert browser.texts("h1") == [
        f"The {lead} policy saves {saving[lead]:,.0f} ({saving[lead] / cost['none']:.1%}) "
        "against no battery over 90 days."
    ]
    assert browser.texts("#savings td:nth-child(2)") == [f"{x:,.0f}" for x in cost]
    assert f"by {abs(saving['greedy'] - saving['osc']):,.0f} (" in browser.texts(".finding")[0]
    data = data_of(page)
    assert [line["values"][-1] for line in data["cumulative"]["saving"]] == pytest.approx(list(saving))
    assert all(row["low"] < row["saving"] < row["high"] for row in data["totals"]["rows"][1:])
    missing = np.flatnonzero(out.actual.isnull())
    assert sorted(t + i for t, count in data["gaps"]["runs"] for i in range(count)) == list(missing)
    assert len(browser.texts("#data-notes tbody tr")) == 1 + (np.diff(missing) > 1).sum()


def test_markets_show_their_earnings_position_and_reserve(windkeel, report, browser, sample, tmp_path):
    out, page = report("run", sample, *BATTERY, "--policies", "none,greedy", "--score-for", "3d")
    assert "policy_part_day_ahead" not in out
    out["policy_part_day_ahead"] = ("policy", [0, -7000.0], {"units": "currency"})
    out["policy_part_real_time"] = out.cost_mean - out.policy_part_day_ahead
    for name, megawatts in {"position": -3, "reserve_up": 5, "reserve_down": 4}.items():
        out[name] = xarray.full_like(out.charge, megawatts).assign_attrs(long_name=name)
    out.to_netcdf(tmp_path / "markets.h5")
    windkeel.ok("report", tmp_path / "markets.h5", "-o", page)
    browser.open(page)
    assert browser.texts("#earnings th") == ["Policy", "Day ahead", "Real time", "Total"]
    cost = out.cost_mean.sel(policy="greedy").item()
    earned = [f"{x:,.0f}".replace("-", "\u2212") for x in (7000, -7000 - cost, -cost)]
    assert browser.texts("#earnings tbody tr:last-child td") == ["greedy", *earned]
    assert browser.texts("#dispatch figcaption")[-2:] == [
        "Position (MW)",
        "Reserve held upward (+) and downward (\u2212) (MW)",
    ]
    trace = data_of(page)["trace"]
    assert [series["low"][0] for series in trace["layers"][0]["series"][-6:]] == [-3, -3, 5, 5, -4, -4]
    check_drawing(browser)


def test_the_trace_zooms(report, browser, sample):
    _, page = report("run", sample, *BATTERY, *QUICK)
    browser.open(page)

    def days_shown():
        start, end = map(pd.Timestamp, browser.texts("#dispatch output")[0].split(" to "))
        return (end - start) / pd.Timedelta("1D")

    assert days_shown() == 7
    browser.drag(".zoomable figure", 0.25, 0.5)
    assert 1.7 < days_shown() < 2
    browser.evaluate("document.querySelector('[title=\"Show all\"]').click()")
    assert days_shown() == 90
    assert len(browser.texts(".zoomable figure:first-child .gap")) == 2
    assert browser.texts(".zoomable [data-name=optimal]") == []
    browser.evaluate("document.querySelectorAll('[aria-pressed]')[3].click()")
    assert len(browser.texts(".zoomable [data-name=optimal]")) == 2
    check_drawing(browser)


def test_every_menu_of_a_sweep_draws(report, browser, sample, tmp_path):
    text = FARM_SWEEP.format(farm=sample) + 'backup = ["levels", "interpolated"]'
    out, page = report("sweep", study(tmp_path, text), "--paths", 20, "--horizon", "3d")
    saving = out.saving.to_series()
    browser.open(page)
    assert f"{saving.max():,.0f} in 3 days, on average over 20 simulated paths" in browser.texts("h1")[0]
    _, _, backup, policy = saving.idxmax()
    cells = out.saving.sel(backup=backup, policy=policy).sortby("capacity").T.values.ravel()
    assert browser.texts("#sweep .cell + text") == [f"{x:,.0f}" for x in cells]
    broken = browser.evaluate(
        """{const menus = () => document.querySelectorAll("#sweep select"), broken = [];
        for (let m = 0; m < menus().length; ++m) for (let i = 0; i < menus()[m].length; ++i) {
          Object.assign(menus()[m], {selectedIndex: i}).dispatchEvent(new Event("change"));
          broken.push(/NaN|undefined/.test(document.querySelector("#sweep").innerHTML));
        }
        broken}"""
    )
    assert len(broken) > 15 and not any(broken)
    assert browser.faults() == []


def test_a_vast_sweep_is_thinned_around_its_best(report, sample, tmp_path):
    text = f"""
        data = "{sample}"
        policies = ["none", "greedy"]
        [sweep]
        capacity = {[f"{i}MWh" for i in range(1, 72)]}
        power = {[f"{i}MW" for i in range(1, 72)]}
        curtail = [false, true]"""
    out, page = report("sweep", study(tmp_path, text), "--paths", 1, "--horizon", 4, "--threads", 1)
    drawn = data_of(page)["sweep"]
    capacities, powers, curtail = (axis["values"] for axis in drawn["axes"])
    assert curtail == ["off", "on"]
    saving = next(measure["values"] for measure in drawn["measures"] if measure["name"] == "saving")
    assert len(saving) <= 20_000 < out.saving.size
    kept = out.saving.sel(capacity=capacities, power=powers).values
    np.testing.assert_allclose(saving, kept.ravel(), rtol=1e-6)
    assert kept[(*drawn["best"], drawn["policy"])] == out.saving.max() > 0


def test_a_million_paths_stay_small(report, sample):
    out, page = report("run", sample, *BATTERY, "--policies", "none,greedy", "--paths", 10**6, "--horizon", 4)
    assert page.stat().st_size < 100_000
    data = data_of(page)
    none, greedy = out.cost.values
    row = data["totals"]["rows"][1]
    assert row["saving"] == pytest.approx((none - greedy).mean())
    assert row["high"] - row["saving"] == pytest.approx(1.96 * (none - greedy).std() / 1000, rel=1e-3)
    assert row["p95"] == pytest.approx(np.quantile(greedy, 0.95))
    bins = data["distribution"]
    counts, _ = np.histogram(greedy, len(bins["counts"][1]), (bins["low"], bins["high"]))
    assert bins["counts"][1] == list(counts)


def test_a_long_trace_stays_small_and_keeps_its_spikes(report, browser, tmp_path):
    rows = random_rows(1, 100_000)
    rows[77_777, 2] = 9000
    farm = write_farm(tmp_path / "long.csv", rows, step="10min")
    _, page = report("run", farm, "--capacity", "5MWh", "--policies", "none,greedy", "--train", 0)
    assert page.stat().st_size < 1_500_000
    trace = data_of(page)["trace"]
    whole = trace["layers"][1]
    prices = whole["series"][[line["name"] for line in trace["lines"]].index("price_shortage")]
    assert prices["high"][77_777 // whole["every"]] == 9000
    browser.open(page)
    browser.evaluate("document.querySelector('[title=\"Show all\"]').click()")
    check_drawing(browser)


@pytest.mark.parametrize("problem", ["commitment", "market"])
def test_the_fan_is_of_the_paths_that_were_scored(problem, report, sample, root, tmp_path):
    if problem == "market":
        job = [root / "data/studies/market/cycle4.toml", *TRADERS.split()]
    else:
        job = [study(tmp_path, f'data = "{sample}"'), *BATTERY, *QUICK]
    job += ["--paths", 8, "--horizon", 30]
    out, _ = report("run", *job)
    traced, _ = report("sweep", *job, "--traces", "0,1,2,3,4,5,6,7")
    money = "profit" if problem == "market" else "cost"
    np.testing.assert_allclose(traced[f"step_{money}"].sum("step"), out[money], rtol=1e-9)
    expected = traced.soc.quantile(out["quantile"].values, "traced_path")
    np.testing.assert_allclose(out.soc_quantiles, expected.transpose("policy", ...), atol=1e-9)


def test_a_long_fan_is_also_shown_in_whole_days(report, browser, sample):
    out, page = report("run", sample, *BATTERY, "--policies", "greedy", "--paths", 8, "--horizon", "10d")
    daily = out.soc_quantiles.sel(policy="greedy").coarsen(step=48).mean()
    np.testing.assert_allclose(data_of(page)["fan"]["views"][1]["rows"], daily, rtol=1e-3)
    browser.open(page)
    browser.evaluate(
        "Object.assign(document.querySelector('#fan select'), {value: 1}).dispatchEvent(new Event('change'))"
    )
    assert "10" in browser.texts("#fan text")
    check_drawing(browser)


@pytest.mark.parametrize(
    ("command", "name", "plain"),
    [("run", "market/cycle4", "--discount=1"), ("sweep", "consumer/fast", "--discount-bill=false")],
)
def test_discounted_money_is_called_so(command, name, plain, report, root):
    job = [command, root / f"data/studies/{name}.toml", "--horizon", "2d", "--policies", "none"]
    assert "in 2 days, after discounting, on average" in data_of(report(*job)[1])["answer"][0]
    assert "in 2 days, on average" in data_of(report(*job, plain)[1])["answer"][0]


def test_a_battery_that_loses_is_not_said_to_save(report, tmp_path):
    """Greedy stores a surplus that would have earned 50 a MWh."""
    farm = write_farm(tmp_path / "farm.csv", [[2, 1, 0, -50]] * 3)
    battery = ["--capacity", "9MWh", "--initial", 0, "--charge-efficiency", 1]
    _, page = report("run", farm, *battery, "--policies", "none,greedy", "--train", 0)
    assert data_of(page)["answer"] == ["Having no battery does best: greedy costs 150 more over 3 hours."]


def test_no_share_is_given_of_a_base_near_nothing(report, tmp_path):
    """With no battery it earns 1 in the first hour; with one it earns 500 in the second."""
    farm = write_farm(tmp_path / "farm.csv", [[1, 1, 1], [0, 1, 500]], columns=["wind", "demand", "price"])
    battery = ["--capacity", "1MWh", "--initial", 0, "--charge-efficiency", 1, "--discharge-efficiency", 1]
    _, page = report(
        "run", farm, "--problem", "portfolio", *battery, "--policies", "none,optimal", "--train", 0
    )
    assert data_of(page)["answer"] == ["Perfect foresight earns 499 more than no battery over 2 hours."]


def test_a_small_battery_is_in_kilowatts(report, tmp_path):
    farm = write_farm(tmp_path / "farm.csv", [[0.002, 0.001, 80, 20]] * 3)
    battery = ["--capacity", "9kWh", "--initial", 0, "--charge-efficiency", 1]
    trace = data_of(report("run", farm, *battery, "--policies", "greedy", "--train", 0)[1])["trace"]
    lines = zip(trace["lines"], trace["layers"][0]["series"], strict=True)
    shown = {line["name"]: (line["units"], series["low"]) for line, series in lines}
    assert shown["soc"] == ("kWh", [1, 2, 3])
    assert shown["actual"] == ("kW", [2, 2, 2])
    assert shown["price_shortage"] == ("currency/kWh", [0.08] * 3)


def test_a_sizing_keeps_its_warnings_and_its_best(report, browser, sample):
    out, page = report("size", sample, "--policy", "optimal", *PRICES, "--capacities", "5MWh,20MWh,400MWh")
    browser.open(page)
    assert any("knows the future" in warning for warning in browser.texts("#warnings li"))
    assert f"{out.npv.max().item():,.0f}" in browser.texts("#sizes .best td")
    assert any("no value in 19 of" in note for note in browser.texts("#appendix li"))


def test_paths_lead_with_the_spread_of_the_saving(report, browser, sample):
    out, page = report(
        "run", sample, *BATTERY, "--policies", "none,greedy", "--paths", 500, "--horizon", "3d"
    )
    savings = (out.cost.sel(policy="none") - out.cost.sel(policy="greedy")).values
    low, high = (f"{x:,.0f}" for x in np.quantile(savings, [0.05, 0.95]))
    browser.open(page)
    assert (
        f"nine of ten simulated paths, the greedy policy saves between {low} and {high}"
        in browser.texts("h1")[0]
    )
    assert "95% interval of the mean saving" in browser.texts("header")[0]
    assert f"{low} to {high}" in browser.texts("#savings td")
    bins = data_of(page)["saving_distribution"]
    assert bins["counts"] == [list(np.histogram(savings, len(bins["counts"][0]))[0])]
    assert browser.texts("#saving-spread .label") == ["Saving against no battery (currency)"]


def test_a_sizing_is_fit_for_a_customer(windkeel, report, browser, tmp_path):
    """The label has the letters MW, and the battery is small enough for the page to use kW."""
    title, label = "<b>Farm</b> & {{data}}", "MWK<i>$&"
    farm = write_farm(tmp_path / "farm.csv", random_rows(1, 1000) / [100, 100, 1, 1], start="2023-12-01")
    terms = (
        "--capacities 10kWh,30kWh --powers 20kW --capacity-cost 30/kWh --fixed-cost 200 --price-growth -3%/y"
    )
    terms += " --policy optimal --ageing rainflow --wear-cost 1 --choose-by irr"
    out, page = report("size", farm, *terms.split(), "--currency", label)
    windkeel.ok("report", tmp_path / "out.h5", "-o", page, "--title", title)
    browser.open(page)
    assert browser.texts(".title") == [title] and browser.evaluate("document.title").startswith(title)
    assert browser.texts("i, .title b") == []
    assert re.findall(r"--[a-z]|\.csv|\.h5|currency", body_text(browser)) == []
    assert f"Net present value ({label})" in browser.texts("figcaption")
    assumptions = " ".join(browser.texts("#assumptions li"))
    assert f"costs 30 {label} for each kWh of capacity, plus 200 {label} whatever its size" in assumptions
    assert "fall by 3% a year" in assumptions and "retired at 80%" in assumptions

    def amounts(selector):
        return [float(text.replace(",", "").replace("\u2212", "-")) for text in browser.texts(selector)]

    best = out.isel(out.irr.argmax(...))
    assert amounts("#cash-flows td:nth-child(2)") == pytest.approx(
        best.cash_flows.dropna("year").values, abs=0.5
    )
    assert amounts("#sensitivity td span") == pytest.approx(out.npv_sensitivity.values.ravel(), abs=0.5)
    assert amounts("#yearly-saving td:nth-child(3)") == pytest.approx([best.saving_p90.item()], abs=0.5)
    assert amounts("#calendar td:last-child") == pytest.approx(best.saving_by_year.values, abs=0.5)
    check_drawing(browser)

    browser.evaluate(
        """addEventListener("beforeprint", () => (window.printed = {
          widths: [...document.querySelectorAll("figure > svg")].map((node) => node.viewBox.baseVal.width),
          closed: document.querySelectorAll("details:not([open])").length,
        }))"""
    )
    browser.resize(WIDE)
    assert 3 <= len(re.findall(rb"/Type\s*/Page\b", browser.pdf())) <= 7
    printed = browser.evaluate("printed")
    assert max(printed["widths"]) == 675 and printed["closed"] == 0
    check_drawing(browser)


def test_a_report_labels_money_but_does_not_relabel_it(windkeel, report, browser, sample, tmp_path):
    job = ["run", sample, *BATTERY, *QUICK, "--score-for", "6d"]
    _, page = report(*job)
    labelled = ["report", tmp_path / "out.h5", "-o", page, "--currency", "EUR"]
    assert " EUR (" in windkeel.ok(*labelled).stdout
    browser.open(page)
    assert "currency" not in body_text(browser) and "Prices (EUR/MWh)" in body_text(browser)
    report(*job, "--currency", "USD")
    assert "whose money is in USD" in windkeel.refuses(*labelled)


def test_refusals_leave_an_earlier_page(windkeel, sample, tmp_path):
    out, page = tmp_path / "out.h5", tmp_path / "page.html"
    page.write_text("earlier")
    windkeel.ok("run", sample, *BATTERY, "--policies", "greedy", "-o", out)
    whole = out.read_bytes()

    def refusal(file):
        return windkeel.refuses("report", file, "-o", page)

    assert "add -o REPORT.html" in windkeel.refuses("report", out)
    assert "it is an input" in windkeel.refuses("report", out, "-o", out)
    assert "end it with .html" in windkeel.refuses("report", out, "-o", tmp_path / "other.h5")
    assert "is not a results or model file" in refusal(sample)
    assert "is not a results or model file" in refusal(tmp_path)
    assert "no such file" in refusal(tmp_path / "absent.h5")
    (tmp_path / "absent.h5.journal").touch()
    assert "not finished" in refusal(tmp_path / "absent.h5")
    (tmp_path / "cut.h5").write_bytes(whole[: len(whole) // 2])
    assert "not a whole" in refusal(tmp_path / "cut.h5")
    xarray.Dataset({"cost": ("path", [1.0])}).to_netcdf(tmp_path / "foreign.h5")
    assert "not written by windkeel" in refusal(tmp_path / "foreign.h5")
    xarray.load_dataset(out).drop_vars("cost").to_netcdf(tmp_path / "edited.h5")
    assert "has no totals" in refusal(tmp_path / "edited.h5")
    assert page.read_text() == "earlier" and out.read_bytes() == whole
