"""The portfolio's grid line, charge bands and self-discharge, against a mixed-integer programme."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import optimize
from test_portfolio import PORTFOLIO, STUDIES, profits, random_series, write_series

ALL = ["--policies", "none,myopic,mpc,adp,mdp,optimal", "--iterations", 200, "--states", 3, "--levels", 12]


class Programme:
    """Maximises a sum of variables under rows of the form low <= terms <= high."""

    def __init__(self):
        self.columns, self.rows = [], []

    def variable(self, low, high, gain=0.0, whole=False):
        self.columns.append((low, high, gain, whole))
        return len(self.columns) - 1

    def require(self, low, terms, high):
        self.rows.append((low, terms, high))

    def solve(self):
        low, high, gain, whole = np.array(self.columns, dtype=float).T
        matrix = np.zeros((len(self.rows), len(gain)))
        for i, (_, terms, _) in enumerate(self.rows):
            matrix[i, list(terms)] = list(terms.values())
        rows = optimize.LinearConstraint(matrix, [r[0] for r in self.rows], [r[2] for r in self.rows])
        bounds = optimize.Bounds(low, high)
        found = optimize.milp(
            -gain, constraints=rows, bounds=bounds, integrality=whole, options={"mip_rel_gap": 0}
        )
        assert found.success, found.message
        return -found.fun


def rested_level(lp, device, level):
    """A variable for the larger of the floor and what self-discharge leaves of `level`."""
    size, retention = device["capacity"], 1 - device["loss"]
    floor = device["soc_min"] * size
    rested = lp.variable(floor, size)
    stopped = lp.variable(0, floor * device["loss"] > 0, whole=True)
    lp.require(0, {rested: 1, level: -retention}, np.inf)
    lp.require(-np.inf, {rested: 1, level: -retention, stopped: -floor}, 0)
    lp.require(-np.inf, {rested: 1, stopped: size}, floor + size)
    return rested


def optimum(devices, limit, wind, demand, price):
    """The best profit of hourly steps, with levels counted from 0 and not from the floor."""
    lp = Programme()
    levels = [lp.variable(d["initial"] * d["capacity"], d["initial"] * d["capacity"]) for d in devices]
    for blowing, wanted, paid in zip(wind, demand, price, strict=True):
        used = lp.variable(0, blowing, paid)
        charges, export = {}, {}
        for m, d in enumerate(devices):
            floor, top = d["soc_min"] * d["capacity"], d["soc_max"] * d["capacity"]
            rested = rested_level(lp, d, levels[m])
            charge, delivery = lp.variable(0, d["power"], -paid), lp.variable(0, d["power"], paid)
            levels[m] = lp.variable(floor, top, -d["holding_cost"])
            out = 1 / d["discharge_efficiency"]
            lp.require(0, {levels[m]: 1, rested: -1, charge: -d["charge_efficiency"], delivery: out}, 0)
            lp.require(-np.inf, {rested: 1, charge: 1}, top)
            lp.require(floor, {rested: 1, delivery: -out}, np.inf)
            charges[charge] = -1
            export |= {charge: -1, delivery: 1}
        if limit is None:
            lp.require(-np.inf, {used: 1} | charges, wanted)
        else:
            lp.require(-np.inf, {used: 1} | export, limit + wanted)
            lp.require(-np.inf, export, max(limit + wanted - blowing, 0))
    return lp.solve()


def random_device(rng, floor, loss):
    low, high = floor * rng.uniform(0.05, 0.3), rng.uniform(0.7, 1)
    return {
        "capacity": rng.uniform(1, 6),
        "power": rng.uniform(0.3, 2),
        "charge_efficiency": rng.uniform(0.7, 1),
        "discharge_efficiency": rng.uniform(0.7, 1),
        "holding_cost": rng.choice([0, 0.3]),
        "soc_min": low,
        "soc_max": high,
        "initial": rng.uniform(low, high),
        "loss": loss * rng.uniform(0.005, 0.1),
    }


def write_list(path, devices):
    table = pd.DataFrame(devices)
    table["self_discharge"] = [f"{100 * loss!r}%/h" for loss in table.pop("loss")]
    table.to_csv(path, index=False)
    return path


@pytest.fixture
def banded(tmp_path):
    """Twenty days, and two devices of which one has a floor and the other self-discharge."""
    rng = np.random.default_rng(3)
    devices = [random_device(rng, floor, not floor) | {"holding_cost": 0.01} for floor in (True, False)]
    devices[0]["initial"] = devices[0]["soc_min"]  # so that it starts on the mesh of mdp
    data = write_series(tmp_path / "site.csv", **random_series(480))
    return [data, *PORTFOLIO, "--devices", write_list(tmp_path / "two.csv", devices)], devices


@pytest.mark.parametrize("seed", range(24))
def test_optimal_is_that_of_an_independent_programme(windkeel, tmp_path, seed):
    rng = np.random.default_rng(seed)
    count, limit = 1 + seed % 3, [None, 0, 0.7, 2.5][seed % 4]
    devices = [random_device(rng, count == 1 or m % 2, count == 1 or not m % 2) for m in range(count)]
    series = random_series(30 if count == 1 else 220, seed)
    series["price"] -= 15  # often negative
    data, listed = write_series(tmp_path / "a.csv", **series), write_list(tmp_path / "b.csv", devices)
    flags = ["--train", 0, "--policies", "none,optimal"] + (
        [] if limit is None else ["--export-limit", f"{limit}MW"]
    )
    found = profits(windkeel.json("run", data, *PORTFOLIO, "--devices", listed, *flags))
    assert found["optimal"] == pytest.approx(optimum(devices, limit, **series), rel=1e-8)
    assert found["none"] == pytest.approx(optimum([], limit, **series), rel=1e-8)


def test_every_policy_keeps_to_the_line_and_the_bands(windkeel, banded, tmp_path):
    command, devices = banded
    found = profits(windkeel.json("run", *command, *ALL, "--export-limit", "1MW", "-o", tmp_path / "out.h5"))
    assert all(found["myopic"] < found[name] < found["optimal"] for name in ("mpc", "adp", "mdp"))
    out = xr.load_dataset(tmp_path / "out.h5")
    delivered = out.discharge - out.charge
    export = out.wind - out.curtailed - out.demand + delivered
    assert export.max() == pytest.approx(1, abs=1e-8)
    assert (delivered <= np.maximum(1 + out.demand - out.wind, 0) + 1e-8).all()
    profit = out.price * (export + out.demand) - 0.01 * out.soc
    np.testing.assert_allclose(out.step_profit, profit.transpose("policy", "time"), atol=1e-7)
    for m, device in enumerate(devices):
        share = out.device_soc.drop_sel(policy="none").isel(device=m) / device["capacity"]
        assert (
            share.min() == pytest.approx(device["soc_min"], abs=1e-12)
            and share.max() <= device["soc_max"] + 1e-12
        )


def test_behind_a_large_line_the_saving_is_that_of_a_stand_alone_battery(windkeel, tmp_path):
    series = random_series(300)
    series["price"] = abs(
        series["price"]
    )  # a portfolio's device could be paid to charge and discharge at once
    battery = [
        "--capacity",
        "4MWh",
        "--power",
        "1MW",
        "--charge-efficiency",
        1,
        "--discharge-efficiency",
        0.85,
    ]
    battery += ["--soc-min", 0.1, "--soc-max", 0.9, "--self-discharge", "1%/h", "--initial", 0.5]
    battery += ["--train", 0, "--policies", "none,optimal"]
    data = write_series(tmp_path / "wind.csv", **series)
    beside_wind = profits(windkeel.json("run", data, *PORTFOLIO, *battery, "--export-limit", "100MW"))
    prices = write_series(tmp_path / "prices.csv", price=series["price"])
    alone = windkeel.json("run", prices, "--problem", "site", *battery)["policies"]
    assert beside_wind["optimal"] - beside_wind["none"] == pytest.approx(-alone["optimal"]["cost"], rel=1e-9)


@pytest.mark.parametrize(
    ("study", "flags"),
    [
        ("sto9", ["--export-limit", "2MW"]),
        ("sto9", ["--soc-max", 0.9]),
        ("multi2", ["--export-limit", "20MW"]),
    ],
)
def test_rollouts_behind_a_line_or_in_a_band_average_to_the_exact_values(windkeel, study, flags):
    flags = [*flags, "--paths", 4000, "--horizon", 30, "--policies", "none,myopic,mpc,mdp"]
    found = windkeel.json("run", STUDIES / f"{study}.toml", *flags)["policies"]
    for policy in found.values():
        assert policy["profit"] == pytest.approx(policy["value"], abs=4 * policy["stderr"] + 1e-9)
        assert policy["value"] <= found["mdp"]["value"]


def test_self_discharge_goes_on_in_a_gap_and_stops_at_the_floor(windkeel, tmp_path):
    data = write_series(tmp_path / "a.csv", price=[0, np.nan, np.nan, 0, 0])
    flags = [
        "--capacity",
        "8MWh",
        "--initial",
        1,
        "--soc-min",
        0.1,
        "--self-discharge",
        "50%/h",
        "--power",
        "0MW",
    ]
    windkeel.ok(
        "run", data, *PORTFOLIO, *flags, "--train", 0, "--policies", "myopic", "-o", tmp_path / "out.h5"
    )
    np.testing.assert_allclose(xr.load_dataset(tmp_path / "out.h5").soc.squeeze(), [4, 2, 1, 0.8, 0.8])


def test_optimal_says_why_it_cannot_serve_competing_devices_that_leak_to_a_floor(windkeel, banded):
    command = [*banded[0], "--capacity", "1MWh", "--soc-min", 0.1, "--self-discharge", "1%/d"]
    assert "self-discharge and a floor" in windkeel.refuses("run", *command, "--policies", "optimal")
    assert list(windkeel.json("run", *command, "--iterations", 20)["policies"]) == [
        "none",
        "myopic",
        "mpc",
        "adp",
    ]


def test_a_run_says_whether_wind_has_a_line(windkeel, banded):
    command = ["run", *banded[0], "--policies", "none,myopic"]
    without, behind = (windkeel.ok(*command, *more) for more in ([], ["--export-limit", "1MW"]))
    said = [" ".join((done.stdout + done.stderr).split()) for done in (without, behind)]
    assert "no line to the grid" in said[0] and "no line to the grid" not in said[1]
    assert all("--problem site" in text for text in said)


def control(windkeel, model, series, rows, **more):
    """The answers of live control to some rows of hourly series."""
    times = pd.date_range("2025-01-01", periods=len(series["price"]), freq="1h")
    lines = [{"time": times[t].isoformat(), **{k: v[t] for k, v in series.items()}, **more} for t in rows]
    done = windkeel.ok("control", model, input="".join(json.dumps(line) + "\n" for line in lines))
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.mark.parametrize("policy", ["myopic", "mpc", "adp", "mdp"])
def test_live_control_equals_the_backtest(windkeel, banded, tmp_path, policy):
    command = [*banded[0], *ALL[2:], "--export-limit", "1MW", "--train", "5d"]
    windkeel.ok("run", *command, "--policies", policy, "-o", tmp_path / "out.h5")
    windkeel.ok("fit", *command, "--policy", policy, "-o", tmp_path / "model.h5")
    (tmp_path / "two.csv").unlink()  # the model holds the devices
    series = random_series(480)
    answers = [
        a
        for rows in (range(120, 150), range(150, 200))
        for a in control(windkeel, tmp_path / "model.h5", series, rows)
    ]
    out = xr.load_dataset(tmp_path / "out.h5").squeeze().isel(time=slice(80))
    assert [
        [device["soc_mwh"] for device in answer["devices"]] for answer in answers
    ] == out.device_soc.T.values.tolist()
    assert [answer["profit"] for answer in answers] == out.step_profit.values.tolist()


def test_the_kernel_scores_a_path_as_the_simulator_scores_the_same_steps(windkeel, banded, tmp_path):
    scored = {name: (("path", "step"), [values[120:]]) for name, values in random_series(480).items()}
    xr.Dataset(scored).to_netcdf(tmp_path / "paths.nc", engine="scipy")
    command = ["run", *banded[0], *ALL, "--export-limit", "1MW", "--train", "5d"]
    on_path = profits(windkeel.json(*command, "--scenario-file", tmp_path / "paths.nc"))
    assert on_path == pytest.approx(profits(windkeel.json(*command)), rel=1e-12)


def test_live_control_takes_a_measured_level_for_each_device(windkeel, banded, tmp_path):
    command, devices = banded
    windkeel.ok("fit", *command, "--policy", "myopic", "--train", "5d", "-o", tmp_path / "model.h5")
    series = {"wind": [0] * 122, "demand": [0] * 122, "price": [50] * 122}
    level = devices[0]["soc_min"] * devices[0]["capacity"] + 0.1
    (answer,) = control(windkeel, tmp_path / "model.h5", series, [120], soc_mwh=[level, 0])
    assert [d["discharge_mw"] for d in answer["devices"]] == pytest.approx(
        [0.1 * devices[0]["discharge_efficiency"], 0]
    )
    (answer,) = control(windkeel, tmp_path / "model.h5", series, [121], soc_mwh=level)
    assert "each of the 2 kinds" in answer["error"]
