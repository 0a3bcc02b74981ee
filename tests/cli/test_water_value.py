"""The market's policy water_value, which is Program 1 of Chowdhury et al., against independent answers."""

import json

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from test_market import LOSSY, PAPER, SERIES, STUDIES, reference

# Three phases, with prices so far apart that a surplus may be sold and a shortage left uncovered.
WIND = np.array([0.0, 10, 20, 30, 40])
FORWARD, BUY, SELL = np.array([[25.0, 45, 70], [38, 75, 130], [12, 30, 52]])
LEAD, LIMIT, DISCOUNT, CAPACITY = 3, 50, 0.97, 0.5


def newsvendor(phase):
    """The best contract for a phase at mean prices, by trying each."""
    offers = np.r_[WIND, LIMIT]
    short = offers[:, None] - WIND
    settled = np.where(short > 0, BUY[phase], SELL[phase]) * short
    return offers[np.argmax(FORWARD[(phase - LEAD) % 3] * offers - DISCOUNT**LEAD * settled.mean(1))]


def best_levels(path, contracts, efficiency, wear, retention):
    """Each step's best level, by dynamic programming on the true costs, given the contracts made by then."""

    def choices(level, short, buy, sell, empty, full):
        """The levels that can be best, and their costs to go. A small battery's is linear in its level."""
        levels = np.array([retention * level, 0, CAPACITY])
        move = levels - retention * level
        draw = np.where(move > 0, move / efficiency, move * efficiency)
        cost = np.maximum(buy * (short + draw), sell * (short + draw)) + wear * np.maximum(-draw, 0)
        return levels, cost + DISCOUNT * (empty + (full - empty) * levels / CAPACITY)

    def back_up(step, contract, ends):
        prices = BUY[step % 3], SELL[step % 3]
        return [
            choices(level, contract - WIND[:, None], *prices, *ends)[1].min(1).mean()
            for level in (0, CAPACITY)
        ]

    cycle, ends = {}, [0, 0]
    for step in reversed(range(120)):
        cycle[step % 3] = ends = back_up(step, newsvendor(step % 3), ends)
    level, best = 0, []
    for now, (wind, _, buy, sell) in enumerate(path[:-LEAD]):
        ends = cycle[(now + LEAD + 1) % 3]
        for step in range(now + LEAD, now, -1):
            ends = back_up(step, contracts[step], ends)
        levels, costs = choices(level, contracts[now] - wind, buy, sell, *ends)
        best.append(level := levels[np.argmin(costs)])
    return np.array(best)


@pytest.mark.parametrize(
    ("efficiency", "wear", "retention"), [(1, 0, 1), (0.8, 0, 1), (1, 15, 1), (0.9, 5, 0.9)]
)
def test_every_move_is_that_of_a_dynamic_programme(windkeel, tmp_path, efficiency, wear, retention):
    random = np.random.default_rng(1)
    phase = np.arange(400) % 3
    forward, real_time = random.uniform(0.4, 1.6, (2, len(phase)))
    prices = [FORWARD[phase] * forward, BUY[phase] * real_time, SELL[phase] * real_time]
    path = np.column_stack([random.choice(WIND, len(phase)), *prices])
    with h5py.File(tmp_path / "path.h5", "w") as file:
        file.update(zip(SERIES, path.T[:, None], strict=True))
    keys = {"problem": "market", "lead": LEAD, "contract_limit": f"{LIMIT}MW", "discount": DISCOUNT}
    keys |= {"wind_low": "0MW", "wind_high": "40MW", "wind_points": len(WIND), "scenario_file": "path.h5"}
    keys |= {"forward_mean": FORWARD.tolist(), "buy_mean": BUY.tolist(), "sell_mean": SELL.tolist()}
    keys |= {"charge_efficiency": efficiency, "discharge_efficiency": efficiency, "wear_cost": wear}
    keys |= {"self_discharge": f"{100 * (1 - retention):g}%/h", "traces": 0}
    lines = [f"{key} = {json.dumps(value)}\n" for key, value in keys.items()]
    study = tmp_path / "study.toml"
    study.write_text("".join(lines) + f'[sweep]\ncapacity = ["{CAPACITY}MWh"]\n')
    windkeel.ok("sweep", study, "--policies", "none,small_battery,water_value", "-o", tmp_path / "out.h5")
    out = xr.load_dataset(tmp_path / "out.h5").squeeze()
    found, contracts = out.sel(policy="water_value"), out.contract.sel(policy="none").values

    np.testing.assert_array_equal(found.contract, contracts)
    np.testing.assert_allclose(
        found.soc[:-LEAD], best_levels(path, contracts, efficiency, wear, retention), atol=1e-9
    )
    assert (abs(found.soc - out.soc.sel(policy="small_battery")) > CAPACITY / 2).sum() > 40


@pytest.mark.parametrize(("flags", "slope"), [([], "slope_from_empty"), (LOSSY, "slope_from_empty_lossy")])
def test_a_small_battery_earns_the_tangent(windkeel, flags, slope):
    flags = [
        *flags,
        "--capacity",
        "0.1MWh",
        "--paths",
        100,
        "--lookahead",
        8,
        "--policies",
        "none,water_value",
    ]
    gain = windkeel.json("run", STUDIES / "flat.toml", *flags)["policies"]["water_value"]["saving"]["none"]
    assert (
        abs(gain["mean"] - 0.1 * reference("flat", slope).expected) < 3 * gain["stderr"] < 0.03 * gain["mean"]
    )


def test_filling_completely_costs_a_large_battery(windkeel):
    """An independent simulation gave 615 for each MWh of capacity, against 990 for small_battery."""
    flags = ["--capacity", "100MWh", "--paths", 200, "--policies", "none,small_battery,water_value"]
    found = windkeel.json("run", STUDIES / "flat.toml", *flags)["policies"]
    for policy, expected in {"water_value": 61500, "small_battery": 99000}.items():
        gain = found[policy]["saving"]["none"]
        assert abs(gain["mean"] - expected) < 3 * gain["stderr"] < 0.04 * expected


def test_on_data_a_mwh_is_worth_the_contract_just_offered(windkeel, tmp_path):
    """The newsvendor offers until the expected real-time price at delivery equals the forward price. With a
    lead of one step and no losses, that price is therefore the water value, whatever the forecast is."""
    random = np.random.default_rng(2)
    count = 30 * 24
    forward = 40 + 10 * np.sin(np.arange(count) * np.pi / 12) + random.normal(0, 3, count)
    table = {"time": pd.date_range("2024-03-01", periods=count, freq="h"), "price_forward": forward}
    table["wind"] = 100 + 5 * np.convolve(random.normal(size=count), np.ones(12), "same")
    table["price_imbalance"] = forward * random.lognormal(-0.2, 0.6, count)
    pd.DataFrame(table).to_csv(tmp_path / "farm.csv", index=False)
    flags = ["--lead", 1, "--train", "20d", "--capacity", "1MWh", "--contract-limit", "500MW"]
    windkeel.ok(
        "run", tmp_path / "farm.csv", *PAPER, *flags, "--policies", "water_value", "-o", tmp_path / "out.h5"
    )
    out = xr.load_dataset(tmp_path / "out.h5").squeeze()
    offered = out.contract.shift(time=-1)
    out = out.sel(time=(offered > 0) & (offered < 500))
    surplus = out.wind > out.contract
    cheap = xr.where(surplus, out.price_sell, out.price_buy) < out.price_forward
    np.testing.assert_array_equal(out.soc, cheap)
    assert (cheap != surplus).sum() > 10
