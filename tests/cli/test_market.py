"""The market problem. market_reference.csv holds answers from independent solvers."""

import json
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "bench"))
peer = pytest.importorskip("market_peer")

STUDIES = ROOT / "data" / "studies" / "market"
REFERENCE = pd.read_csv(Path(__file__).with_name("market_reference.csv")).fillna({"capacity": -1})
FLAT = np.array([[18.425, 419.071, 40.872, 82.314, 20.579, 0, 0, 0]])
KEYS = ["wind_low", "wind_high", "forward_mean", "buy_mean", "sell_mean", "forward_sd", "buy_sd", "sell_sd"]
SERIES = ["wind", "price_forward", "price_buy", "price_sell"]
LOSSY = ["--charge-efficiency", 1 / 1.1, "--discharge-efficiency", 0.9]
PAPER = ["--problem", "market", "--buy-factor", 2, "--sell-factor", 0.5]
GAINS = REFERENCE[REFERENCE.quantity.str.startswith("gain_")]


def reference(instance, quantity, capacity=-1):
    rows = REFERENCE.set_index(["instance", "quantity", "capacity"])
    return pytest.approx(rows.value[instance, quantity, capacity], rel=1e-8, abs=1e-9)


def model_of(request, instance):
    if instance != "cycle24":
        return {"flat": FLAT, "cycle4": peer.CYCLE4}[instance]
    data = pd.read_csv(request.getfixturevalue("real_data") / "pjm" / "pjm.csv")
    days = zip(SERIES[:3], [360, 366, 366], strict=True)
    hours = [data[name].to_numpy()[: 24 * count].reshape(-1, 24) for name, count in days]
    (wind, forward, price), (gust, forward_sd, sd) = (
        [x.mean(0) for x in hours],
        [x.std(0, ddof=1) for x in hours],
    )
    means = [wind - 0.7 * gust, wind + 0.7 * gust, forward, 2 * price, price / 2]
    return np.column_stack([*means, forward_sd / 4, sd / 4, sd / 10])


@pytest.fixture(scope="module")
def on_reference_paths(windkeel, request, tmp_path_factory):
    """Scores policies on an instance's sixteen paths, given as a user's own scenarios."""
    folder = tmp_path_factory.mktemp("market")

    def run(instance, capacity, policies, *flags):
        study, paths = STUDIES / f"{instance}.toml", folder / f"{instance}.h5"
        if not paths.exists():
            model = model_of(request, instance)
            with h5py.File(paths, "w") as file:
                file.update(zip(SERIES, np.moveaxis(peer.draw_paths(model, 1, 16, 720), 2, 0), strict=True))
            lists = [
                [f"{x}MW" if "wind" in key else x for x in model[:, i].tolist()] for i, key in enumerate(KEYS)
            ]
            lines = [f"{key} = {json.dumps(values)}\n" for key, values in zip(KEYS, lists, strict=True)]
            paths.with_suffix(".toml").write_text(
                'problem = "market"\ncontract_limit = "600MW"\n' + "".join(lines)
            )
        study = study if study.exists() else paths.with_suffix(".toml")
        flags = ["--capacity", f"{capacity:g}MWh", "--policies", policies, *flags]
        return windkeel.json("run", study, "--scenario-file", paths, *flags)["policies"]

    return run


@pytest.fixture(scope="module")
def solver(windkeel):
    program = windkeel.path.parent / "tests" / "market_solve"
    if not program.exists():
        pytest.skip("market_solve is built with the tests")
    return program


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    """Thirty days of half-hours, with one real-time price that is sometimes negative."""
    random = np.random.default_rng(3)
    count = 30 * 48
    forward = 40 + 15 * np.sin(np.arange(count) * np.pi / 24) + random.normal(0, 3, count)
    wind = np.clip(40 + 8 * np.convolve(random.normal(size=count), np.ones(12), "same"), 0, 100)
    time = pd.date_range("2024-03-01", periods=count, freq="30min")
    table = {"time": time, "wind": wind, "price_forward": forward}
    path = tmp_path_factory.mktemp("market") / "farm.csv"
    pd.DataFrame({**table, "price_imbalance": forward + random.normal(0, 15, count)}).to_csv(
        path, index=False, float_format="%.3f"
    )
    return path


def test_reference_paths_are_the_generators():
    for name, value in zip(
        ["wind", "forward", "buy", "sell"], peer.draw_paths(peer.CYCLE4, 1, 1, 2)[0, 1], strict=True
    ):
        assert value == reference("cycle4", f"path0_step1_{name}")


@pytest.mark.parametrize(
    "row", list(GAINS.itertuples()), ids=lambda row: f"{row.instance}-{row.capacity:g}-{row.quantity}"
)
def test_gains_match_the_reference(on_reference_paths, row):
    policy = next(
        p for p in ["small_battery", "lq", "cempc", "smpc", "clairvoyant"] if f"gain_{p}" in row.quantity
    )
    flags = ["--sampling", "stratified" if "stratified" in row.quantity else "independent"]
    flags += LOSSY if "lossy" in row.quantity else ["--ramp", row.quantity.partition("ramp")[2] or 1]
    found = on_reference_paths(row.instance, row.capacity, f"none,{policy}", *flags)
    assert round(found["none"]["profit"], 2) == reference(row.instance, "profit_no_storage", 0)  # in cents
    gain = found[policy]["saving"]["none"]
    print(row.instance, row.capacity, row.quantity, gain)
    # The paths are the reference's own, so only the scenarios of smpc can make a difference.
    allowed = 2 * np.hypot(gain["stderr"], row.standard_error) if policy == "smpc" else 1e-6 * abs(row.value)
    if policy == "smpc":
        # A gain of 0 would fail. Where it is the right answer, the loss of independent samples would.
        telling = reference(row.instance, "gain_smpc", 0).expected if row.capacity == 0 else row.value
        assert allowed < abs(telling)
    assert abs(gain["mean"] - row.value) <= allowed


def test_bounds_match_the_reference(windkeel):
    run = ["run", STUDIES / "flat.toml", "--policies", "none"]
    bounds = windkeel.json(*run)["bounds"]
    assert bounds["no_storage"] == reference("flat", "value_no_storage", 0)
    assert bounds["marginal_value"] == reference("flat", "slope_from_empty")
    assert bounds["water_value"] == reference("flat", "water_value")
    assert bounds["linear"] == reference("flat", "linear_bound", 25)
    assert bounds["infinite_battery"] == reference("flat", "infinite_battery_average")
    assert windkeel.json(*run, *LOSSY)["bounds"]["marginal_value"] == reference(
        "flat", "slope_from_empty_lossy"
    )
    free_charge = (1 - 0.3558691824) * bounds["water_value"]
    assert 0.99**4 * (bounds["marginal_value"] + free_charge) == reference("flat", "slope_printed_eq16")


@pytest.mark.parametrize("flags", [[], ["--pending", "none"], ["--contract-block", 8, "--lead", 3]])
def test_drawn_paths_earn_the_expected_profit(windkeel, flags):
    run = ["run", STUDIES / "cycle4.toml", "--paths", 1500, "--horizon", 150, "--discount", 0.9]
    found = windkeel.json(*run, "--policies", "none", *flags)
    none = found["policies"]["none"]
    assert abs(none["profit"] - found["bounds"]["no_storage"]) < 4 * none["stderr"]


@pytest.mark.parametrize("capacity", [0, 100, 200, 400])
def test_exact_optimum(windkeel, capacity):
    run = ["run", STUDIES / "tiny.toml", "--capacity", f"{capacity}MWh", "--paths", 200, "--horizon", 1200]
    mdp = windkeel.json(*run, "--policies", "mdp")["policies"]["mdp"]
    assert mdp["value"] == reference("tiny", "optimal_value", capacity)
    assert abs(mdp["profit"] - mdp["value"]) < 4 * mdp["stderr"]


@pytest.mark.parametrize(("instance", "lead", "stages"), [("cycle4", 4, 40), ("cycle24", 24, 48)])
@pytest.mark.parametrize("capacity", [25, 500])
def test_one_plan_matches_the_reference(request, solver, instance, lead, stages, capacity):
    model = model_of(request, instance)
    case, means = (peer.reference_case(model, capacity, lead, stages) for _ in range(2))
    phases = model[np.arange(1, stages) % lead]
    means.quotes = np.vstack([case.quotes[0, 0], np.column_stack([phases[:, :2].mean(1), phases[:, 2:5]])])[
        None
    ]
    (_, cost, _, _, move, contract), certain = peer.solve_ours(solver, [case, means])
    assert -cost == reference(instance, "solve_smpc_profit", capacity)
    assert case.stored + move == reference(instance, "solve_smpc_next_level", capacity)
    assert contract == reference(instance, "solve_smpc_contract", capacity)
    assert -certain[1] == reference(instance, "solve_cempc_profit", capacity)


def random_case(seed):
    random = np.random.default_rng(seed)
    pick = random.choice
    lead, block = int(random.integers(1, 6)), int(pick([1, 1, 1, 3, 24], p=[0.25, 0.25, 0.25, 0.22, 0.03]))
    clock = int(pick([-lead, -lead, 0]))
    shape = (random.integers(1, 20), lead + block + random.integers(0, 14))
    lossy, capacity = random.random() < 0.6, pick([0, 0.5, 30, 200, 5000])
    sell = random.uniform(0 if lossy else -20, 40, shape)
    buy = sell + random.uniform(0, 60, shape) * (random.random(shape) < 0.9)
    quotes = np.dstack([random.uniform(0, 300, shape), random.uniform(-5, 90, shape), buy, sell])
    quotes = quotes.round(-1) if seed % 3 == 0 else quotes  # ties
    pending = random.uniform(0, 300, lead + (-clock - lead) % block).round(-1)
    rise, fall = capacity * pick([0, 0.1, 0.25, 0.7, 1], 2)
    case = peer.Case(quotes, pending, capacity, capacity * pick([0, 0.37, 1]), rise, fall, lead, block, clock)
    case.limit, case.discount, case.keep = pick([0, 100, 600]), pick([0.9, 0.99, 1]), pick([1, 1, 0.95])
    case.efficiency = tuple(random.uniform(0.7, 1, 2)) if lossy else (1, 1)
    case.wear = tuple(random.uniform(0, 5, 2) * pick([0, 1]))
    case.terminal_worth = pick([0, 45])
    return case


def test_plans_match_highs(solver, monkeypatch):
    cases = [random_case(seed) for seed in range(600)]
    found = peer.solve_ours(solver, cases)
    for seed, case in enumerate(cases):
        assert found[seed][1] == pytest.approx(peer.solve_highs(case)[0], rel=1e-8), seed
    for isa in ["scalar", "avx2"]:
        monkeypatch.setenv("WINDKEEL_ISA", isa)
        assert [row[1:] for row in peer.solve_ours(solver, cases)] == [row[1:] for row in found]


def test_clairvoyant_on_real_prices(windkeel, real_data, tmp_path):
    data = tmp_path / "pjm.csv"
    pd.read_csv(real_data / "pjm" / "pjm.csv", nrows=1440).to_csv(data, index=False)
    for row in REFERENCE[REFERENCE.instance == "pjm"].itertuples():
        flags = [*LOSSY, "--ramp", 0.25] if "lossy" in row.quantity else []
        flags += ["--capacity", f"{row.capacity:g}MWh", "--contract-limit", "100MW", "--train", 0]
        found = windkeel.json("run", data, *PAPER, *flags, "--policies", "clairvoyant")
        assert found["policies"]["clairvoyant"]["profit"] == pytest.approx(row.value, rel=1e-8)


def test_the_papers_fit(windkeel, real_data):
    fit = ["fit", real_data / "pjm" / "pjm.csv", *PAPER, "--capacity", "1MWh", "--forecast", "paper"]
    for days, keys in [("360d", KEYS[:2]), ("366d", KEYS[2:])]:
        model = windkeel.json(*fit, "--train", days)["model"]
        for key in keys:
            name = key if "wind" in key else "_".join(reversed(key.split("_")))
            assert model[key][17] == reference("cycle24", f"phase17_{name}")


@pytest.mark.parametrize("rules", [["--lead", "3h"], ["--lead", "2h", "--contract-block", "4h"]])
def test_backtest_books_balance_and_control_repeats_it(windkeel, farm, tmp_path, rules):
    flags = [
        *PAPER,
        *rules,
        *LOSSY,
        "--capacity",
        "60MWh",
        "--power",
        "30MW",
        "--train",
        "27d",
        "--scenarios",
        8,
    ]
    found = windkeel.json("run", farm, *flags, "-o", tmp_path / "out.h5")["policies"]
    assert found["none"]["profit"] < found["smpc"]["profit"] < found["clairvoyant"]["profit"]
    with xr.open_dataset(tmp_path / "out.h5") as out:
        out.load()
    short = (out.contract + out.charge - out.discharge - out.wind) / 2
    real_time = short * xr.where(short > 0, out.price_buy, out.price_sell)
    paid = out.price_forward if "--contract-block" in rules else out.price_forward.shift(time=6, fill_value=0)
    np.testing.assert_allclose(
        (out.contract / 2 * paid - real_time).sum("time"), out.profit[:, 0], rtol=1e-10
    )
    np.testing.assert_allclose(out.step_profit.sum("time"), out.profit[:, 0], rtol=1e-10)
    np.testing.assert_allclose(
        (out.charge / 1.1 - out.discharge / 0.9).cumsum("time") / 2, out.soc, atol=1e-8
    )
    np.testing.assert_allclose(out.policy_contracted_mwh, out.contract.sum("time") / 2)
    np.testing.assert_allclose(out.policy_real_time_exposure, abs(real_time).sum("time"))
    assert max(out.charge.max(), out.discharge.max()) <= 30 + 1e-9

    windkeel.ok("fit", farm, *flags, "-o", tmp_path / "model.h5")
    lines = [json.dumps(row) + "\n" for row in pd.read_csv(farm)[27 * 48 :][:100].to_dict("records")]
    halves = [
        windkeel.ok("control", tmp_path / "model.h5", input="".join(x)).stdout
        for x in (lines[:37], lines[37:])
    ]
    replies = [json.loads(line) for line in "".join(halves).splitlines()]
    smpc = out.sel(policy="smpc")
    np.testing.assert_allclose([reply["soc_mwh"] for reply in replies], smpc.soc[:100], atol=1e-9)
    np.testing.assert_allclose([reply["profit"] for reply in replies], smpc.step_profit[:100], atol=1e-7)
    for reply in (reply for reply in replies if reply["delivery_time"]):
        offers = np.atleast_1d(reply["contract_mw"])
        np.testing.assert_allclose(
            offers, smpc.contract.sel(time=slice(reply["delivery_time"], None))[: len(offers)]
        )


def test_a_contract_for_a_gap_earns_nothing(windkeel, tmp_path):
    data = tmp_path / "gap.csv"
    rows = [f"2024-01-01T0{t}:00,{'' if t == 4 else 10}\n" for t in range(8)]
    data.write_text("time,wind\n" + "".join(rows))
    prices = ["--price-forward", 40, "--price-buy", 80, "--price-sell", 20, "--contract-limit", "50MW"]
    flags = [
        "--problem",
        "market",
        "--capacity",
        "0MWh",
        "--lead",
        2,
        "--train",
        0,
        "--policies",
        "clairvoyant",
    ]
    found = windkeel.json("run", data, *flags, *prices)
    assert found["skipped_steps"] == 1
    assert found["policies"]["clairvoyant"]["profit"] == 10 * (
        3 * 20 + 4 * 40
    )  # none is made for steps 0, 1 or 6


def test_threads_and_batches_change_no_bit(windkeel, farm):
    flags = [*PAPER, "--capacity", "50MWh", "--lead", 3, "--paths", 21, "--horizon", 30, "--scenarios", 5]
    runs = [windkeel.json("run", farm, *flags, "--threads", threads)["policies"] for threads in (1, 3)]
    for name, policy in runs[0].items():
        assert {**policy, "seconds": 0} == {**runs[1][name], "seconds": 0}


@pytest.mark.parametrize("study", sorted(STUDIES.glob("*.toml")), ids=lambda path: path.stem)
def test_studies_run(windkeel, study, farm, tmp_path):
    command = "sweep" if "[sweep]" in study.read_text() else "run"
    short = ["--paths", 2, "--horizon", 26 if study.stem.startswith("cycle24") else 8]
    if study.stem.startswith("history"):
        short += ["--data", farm, "--train", "20d", "--block", "2d", "--lead", 4]
    windkeel.ok(command, study, *short, "--threads", 1, "-o", tmp_path / "out.h5")
    with xr.open_dataset(tmp_path / "out.h5") as out:
        assert (out.profit <= out.profit.sel(policy="clairvoyant") + 1e-6).all()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--price-buy", 20, "--price-sell", 30], "sell price 30 is above the buy price 20"),
        (["--sell-factor", 3], "earn without limit"),
        (["--contract-limit", "inf"], "unbounded contract"),
        (["--train", 0, "--policies", "clairvoyant"], "unbounded contract"),
        (["--lookahead", "24h"], "more than the 48 steps"),
        (["--paths", 2, "--horizon", 48], "no longer than the lead"),
        (["--lead", "45min"], "whole number of the data's steps"),
        (["--train", "1d"], "two training days"),
        (["--policies", "smcp"], "smpc"),
        (["--policies", "mdp"], "wind_points"),
        (["--curtail"], "does not apply"),
    ],
)
def test_refusals_say_why(windkeel, farm, flags, words):
    assert words in windkeel.refuses("run", farm, *PAPER, "--capacity", "10MWh", *flags)
