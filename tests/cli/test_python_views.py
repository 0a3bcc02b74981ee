"""paths, inspect and report in Python, a fitted policy's values, and results that are made again."""

import base64
import html
import json
import pickle
import re
import tempfile
import zlib

import numpy as np
import pandas as pd
import pytest
import windkeel as wk
import xarray as xr

pytestmark = pytest.mark.filterwarnings("ignore::windkeel.WindkeelWarning")

BATTERY = {"capacity": "60MWh", "power": "20MW", "train": "4d"}
PATHS = {"paths": 6, "horizon": "2d", "block": "1d", "seed": 3}
JOBS = {
    "backtest": ("run", {**BATTERY, "policies": ["none", "greedy", "osc"]}),
    "paths": ("run", {**BATTERY, **PATHS, "policies": ["none", "greedy"]}),
    "sweep": ("sweep", {**BATTERY, "axes": {"efficiency": [0.8, 0.9]}, "policies": ["none", "greedy"]}),
    "size": ("size", {"capacities": ["5MWh", "9MWh"], "capacity_cost": "9/kWh", "policy": "greedy"}),
}


@pytest.fixture(scope="module")
def farm(sample):
    """Its text is longer than the 64 KiB that HDF5 keeps in a header."""
    return pd.read_csv(sample, parse_dates=["time"], index_col="time").iloc[:1500] * (1 + 1e-9)


@pytest.fixture(scope="module")
def prices(farm):
    return farm.price_shortage.ffill().rename("price").iloc[:480]


def drawn_by(page):
    packed = re.search(r'<script id="data"[^>]*>([^<]*)', page)[1]
    return json.loads(zlib.decompress(base64.b64decode(packed)))


@pytest.mark.parametrize("model", ["bootstrap", "autoregressive"])
def test_paths_are_those_that_run_scores(farm, model):
    drawn = wk.paths(farm, train="4d", **PATHS, scenario_model=model)
    assert drawn.actual.sizes == {"path": 6, "step": 96} and drawn.time[1] == np.datetime64(
        "2025-01-01T00:30"
    )
    short = drawn.committed - drawn.actual
    by_hand = 0.5 * xr.where(short > 0, short * drawn.price_shortage, -short * drawn.price_surplus).sum(
        "step"
    )
    result = wk.run(farm, **BATTERY, **PATHS, scenario_model=model, policies=["none", "greedy"])
    np.testing.assert_allclose(by_hand, result.cost.sel(policy="none"), rtol=1e-9)
    again = wk.run(farm, **BATTERY, scenario_file=drawn, policies=["none", "greedy"])
    np.testing.assert_allclose(again.cost, result.cost, rtol=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {"problem": "site", "price": "price_shortage", "signal": "price_surplus"},
        {"price_shortage": "price_shortage", "price_buy": 30, "commit": "persistence:3h"},
        {"problem": "consumer", "demand": "actual", "price": "price_shortage", "unit": "MW"},
    ],
    ids=["one price and a signal", "a sum of prices", "consumer"],
)
def test_changed_paths_can_be_handed_back(farm, tmp_path, options):
    drawn = wk.paths(farm, train="4d", **PATHS, **options)
    drawn.update({name: 2 * drawn[name] for name in drawn if name.startswith("price")})
    drawn.to_netcdf(tmp_path / "paths.nc")
    wanted = wk.run(farm, **BATTERY, **PATHS, **options, stress_price=2, policies="greedy")
    for given in (drawn, tmp_path / "paths.nc"):
        found = wk.run(farm, **BATTERY, **options, scenario_file=given, policies="greedy")
        np.testing.assert_allclose(found.cost, wanted.cost, rtol=1e-9)


def test_paths_of_a_parametric_model_and_their_refusals(farm, root):
    assert wk.paths(root / "data/studies/market/tiny.toml", paths=3).sizes["path"] == 3
    with pytest.raises(wk.InputError, match="how many paths"):
        wk.paths(farm)
    with pytest.raises(wk.InputError, match="memory"):
        wk.paths(farm, paths=10**9, horizon="365d")


def test_inspect_is_the_command(windkeel, sample):
    found = wk.inspect(sample)
    assert found == windkeel.json("inspect", sample)
    assert repr(found) == windkeel.ok("inspect", sample).stdout
    assert wk.inspect(pd.read_csv(sample), unit="kW")["columns"][0]["unit"] == "kW"


@pytest.mark.parametrize("job", JOBS)
def test_a_report_of_a_dataset_is_that_of_its_file(windkeel, farm, tmp_path, job):
    verb, options = JOBS[job]
    result = getattr(wk, verb)(farm, **options, output=tmp_path / "result.h5")
    said = windkeel.ok("report", tmp_path / "result.h5", "-o", tmp_path / "command.html").stdout
    report = wk.report(result, output=tmp_path / "python.html")
    assert report.answer == said.splitlines()[0] and report.html == (tmp_path / "python.html").read_text()
    assert drawn_by(report.html) == drawn_by((tmp_path / "command.html").read_text())
    assert "frame_0" not in drawn_by(report.html)["about"]
    assert html.unescape(re.search('srcdoc="([^"]*)"', report._repr_html_())[1]) == report.html


def test_a_report_of_a_policy_and_of_what_is_no_result(farm):
    assert "My farm" in wk.report(wk.fit(farm, **BATTERY, policy="osc"), title="My farm").html
    with pytest.raises(TypeError, match="dataset of run"):
        wk.report(farm)


@pytest.mark.parametrize("job", JOBS)
def test_a_result_of_frames_is_made_again(windkeel, farm, tmp_path, monkeypatch, job):
    (scratch := tmp_path / 'a "b"').mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    monkeypatch.setattr(tempfile, "tempdir", None)
    verb, options = JOBS[job]
    series = {"price_surplus": {"data": farm.price_surplus}}
    first = getattr(wk, verb)(
        farm.drop(columns="price_surplus"), series=series, **options, output=tmp_path / "a.h5"
    )
    windkeel.ok("run", tmp_path / "a.h5", "-o", tmp_path / "b.h5")
    for source in (
        first,
        pickle.loads(pickle.dumps(first)),
        xr.load_dataset(tmp_path / "b.h5"),
        tmp_path / "b.h5",
    ):
        again = wk.run(source)
        xr.testing.assert_equal(again, first)
        assert (again.study, again.input_sha256) == (first.study, first.input_sha256)
    assert list(scratch.iterdir()) == [] and len(first._repr_html_()) < len(first.encoding["frame_0"])


@pytest.mark.parametrize("job", JOBS)
def test_a_result_names_its_frames_and_no_temporary_file(windkeel, farm, tmp_path, monkeypatch, job):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    monkeypatch.setattr(tempfile, "tempdir", None)
    verb, options = JOBS[job]
    series = {"price_surplus": {"data": farm.price_surplus}}
    first = getattr(wk, verb)(
        farm.drop(columns="price_surplus"), series=series, **options, output=tmp_path / "a.h5"
    )
    done = windkeel.ok("run", tmp_path / "a.h5", "-o", tmp_path / "b.h5")
    assert "scratch" not in done.stdout + done.stderr
    for result in (first, wk.run(first), wk.open(tmp_path / "a.h5"), wk.open(tmp_path / "b.h5")):
        assert (
            "<data>: actual" in result.notes and "<series.price_surplus.data>: price_surplus" in result.notes
        )
        assert "scratch" not in str(result.attrs)


def test_paths_models_and_environments_name_no_temporary_file(farm, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    drawn = wk.paths(farm, train="4d", **PATHS)
    scored = wk.run(farm, **BATTERY, scenario_file=drawn, policies="greedy")
    model = wk.fit(farm, **BATTERY, policy="greedy").to_dataset()
    assert "<scenario_file>" in scored.notes and 'data = "<data>"' in model.study
    for described in (drawn.attrs, scored.attrs, model.attrs, wk.Env(farm, **BATTERY).notes):
        assert "<data>" in str(described) and "scratch" not in str(described)


def test_options_override_a_result_and_a_lost_frame_is_named(farm):
    first = wk.run(farm, **BATTERY, policies="greedy")
    smaller = wk.run(farm, **BATTERY | {"capacity": "9MWh"}, policies="greedy")
    xr.testing.assert_equal(wk.run(first, capacity="9MWh"), smaller)
    with pytest.raises(wk.InputError, match="no longer holds its frame"):
        wk.run(first.drop_encoding())
    xr.testing.assert_equal(wk.run(first.drop_encoding(), data=farm), first)


def test_marginal_values_are_the_slopes_of_the_value_function(farm):
    policy = wk.fit(farm, **BATTERY, policy="osc", levels=6, soc_min="20%")
    value = policy.to_dataset().value
    worths = policy.marginal_values()
    np.testing.assert_allclose(worths.soc_mwh, 16 + 8 * np.arange(6))
    np.testing.assert_allclose(worths, -value.discount * np.diff(value) / 8, rtol=1e-12)


@pytest.mark.parametrize("soc", [0, 1.3, 4])
def test_the_bid_curve_is_what_the_policy_would_do_at_each_price(prices, soc):
    policy = wk.fit(prices, capacity="4MWh", power="1MW", policy="osc")
    curve = policy.bid_curve(soc)
    assert curve.price[0] == -np.inf and len(curve) >= 2 and (np.diff(curve) < 0).all()
    saved = pickle.dumps(policy)
    for price in np.concatenate([curve.price[1:] - 1e-4, curve.price[1:] + 1e-4]):
        step = pickle.loads(saved).decide(prices.index[-1] + pd.Timedelta("30min"), price=price, soc_mwh=soc)
        wanted = curve.sel(price=price, method="ffill").item()
        assert step["charge_mw"] - step["discharge_mw"] == pytest.approx(wanted, abs=1e-9)


def test_adaptive_is_valued_as_it_stands_and_left_unchanged(prices):
    options = {"capacity": "4MWh", "power": "1MW", "train": "8d"}
    policy = wk.fit(prices, **options, policy="adaptive")
    before = policy.to_dataset()
    worths = policy.marginal_values()
    first = wk.run(prices, **options, policies="adaptive").isel(policy=0, time=0)
    assert worths.sel(soc_mwh=first.soc, method="nearest") == pytest.approx(
        first.storage_worth.item(), rel=0.2
    )
    assert worths[0] > worths[-1]
    xr.testing.assert_identical(policy.to_dataset(), before)
    xr.testing.assert_identical(pickle.loads(pickle.dumps(policy)).bid_curve(), policy.bid_curve())


def test_a_policy_that_bids_gives_the_curve_that_it_handed_in(prices):
    policy = wk.fit(prices, capacity="4MWh", power="1MW", policy="osc", known="price=cleared")
    bids = policy.decide(prices.index[-1] + pd.Timedelta("30min"), price=70)["bids"]
    assert policy.bid_curve().values.tolist() == [-bid["quantity_mw"] for bid in bids]
    assert policy.bid_curve().price.values.tolist()[1:] == [bid["price"] for bid in bids[1:]]
    with pytest.raises(wk.InputError, match="from 0 to 4"):
        policy.bid_curve(5)
    with pytest.raises(wk.InputError, match="greedy has no value function"):
        wk.fit(prices, capacity="4MWh", policy="greedy").marginal_values()
