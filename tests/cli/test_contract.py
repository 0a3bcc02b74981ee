"""What must hold for every policy of every problem. The policies are the program's own list of them."""

import json
import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from farms import write_farm

TRAINING, SCORED = 24 * 6, 60
CAPACITY, POWER, FLOOR, TOP, EFFICIENCY = 8, 3, 0.125, 0.875, 0.875


@dataclass
class Problem:
    columns: list[str]
    powers: dict[str, float] = field(default_factory=dict)  # options in MW
    prices: dict[str, float] = field(default_factory=dict)  # options per MWh
    flags: str = ""
    late: tuple[str, ...] = ()  # the columns that come one step late
    foresight: str = "optimal"
    parametric: tuple[str, ...] = ()  # the policies that cannot be fitted to data
    last_steps: int = 0  # in which a backtest, which knows that it ends, may differ from live control


PROBLEMS = {
    "site": Problem(
        ["generation", "demand", "committed", "price_buy", "price_sell"],
        {"import-limit": 5, "export-limit": 4},
        {"overload-price": 512, "wear-cost": 2},
        "--timezone Europe/Brussels",
        late=("price_buy", "price_sell"),
    ),
    "commitment": Problem(
        ["actual", "committed", "price_buy", "price_sell"], {"export-limit": 8}, {"wear-cost": 2}, "--curtail"
    ),
    "consumer": Problem(["demand", "pv", "price", "price_sell"], {}, {"wear-cost": 2}, "--unit MW"),
    "market": Problem(
        ["wind", "price_forward", "price_buy", "price_sell"],
        {"contract-limit": 8},
        {"wear-cost": 2},
        "--lead 3 --lookahead 8 --scenarios 8",
        foresight="clairvoyant",
        parametric=("mdp",),
        last_steps=3,
    ),
    "portfolio": Problem(["wind", "demand", "price"], {"export-limit": 4}, {}, "--iterations 50"),
}


def seeded_rows():
    """Hours with a daily shape, negative prices, and a gap. Every number is exact in binary."""
    rng = np.random.default_rng(1)
    steps = TRAINING + SCORED
    day = np.sin(2 * np.pi * np.arange(steps) / 24)
    generation = np.maximum(0, 4 + 3 * day + rng.normal(0, 2, steps))
    buy = 40 - 30 * day + rng.normal(0, 20, steps)
    columns = dict.fromkeys(["generation", "actual", "wind", "pv"], generation)
    columns |= {"demand": rng.uniform(1, 7, steps), "committed": 3 + 3 * day, "price": buy, "price_buy": buy}
    columns |= {
        "price_sell": buy - rng.uniform(1, 30, steps),
        "price_forward": buy - rng.uniform(0, 10, steps),
    }
    rows = (pd.DataFrame(columns) * 64).round() / 64
    rows.loc[TRAINING + 9, ["generation", "actual", "wind", "pv"]] = np.nan
    return rows


def listed_in(error):
    """The names that an error lists at its end."""
    return re.split(r", | and | or ", re.search(r"(?:are|one of) ([a-z_, ]+)$", error)[1])


class Case:
    """One problem on the seeded rows, with a battery that has losses, self-discharge and a charge band."""

    def __init__(self, windkeel, folder, name):
        self.windkeel, self.folder, self.name, self.problem = windkeel, folder, name, PROBLEMS[name]
        self.rows = seeded_rows()[self.problem.columns]
        self.policies = listed_in(windkeel.refuses("run", *self.arguments(), "--policies", "unheard_of"))
        self.policies = [policy for policy in self.policies if policy not in self.problem.parametric]
        self.online = [policy for policy in self.policies if policy != self.problem.foresight]
        self.results = self.run()

    def arguments(self, rows=None, energy=1, money=1):
        """`energy` and `money` change the units of the data and of every option."""
        rows = self.rows if rows is None else rows
        scaled = rows * [money if name.startswith("price") else energy for name in rows]
        data = write_farm(self.folder / "data.csv", scaled.to_numpy(), columns=list(rows))
        words = f"--problem {self.name} {self.problem.flags} --train {TRAINING}h"
        words += f" --capacity {CAPACITY * energy}MWh"
        words += (
            f" --charge-efficiency {EFFICIENCY} --discharge-efficiency {EFFICIENCY} --self-discharge 1%/d"
        )
        words += f" --soc-min {FLOOR} --soc-max {TOP} --initial 0.5"
        for key, power in {"power": POWER, **self.problem.powers}.items():
            words += f" --{key} {power * energy}MW"
        for key, price in self.problem.prices.items():
            words += f" --{key} {price * money}"
        return [data, *words.split()]

    def run(self, *flags, policies=None, **changes):
        output = self.folder / "results.h5"
        names = ",".join(policies or self.policies)
        self.windkeel.ok("run", *self.arguments(**changes), "--policies", names, *flags, "-o", output)
        return with_costs(xr.load_dataset(output))


def with_costs(results):
    """A profit is a negative cost."""
    if "profit" in results:
        results["cost"] = -results.profit
    if "step_profit" in results:
        results["step_cost"] = -results.step_profit
    return results


@pytest.fixture(
    scope="module", params=[pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in PROBLEMS]
)
def case(request, windkeel, tmp_path_factory):
    return Case(windkeel, tmp_path_factory.mktemp(request.param), request.param)


def test_the_suite_has_every_problem(windkeel, sample):
    assert set(listed_in(windkeel.refuses("run", sample, "--problem", "unheard_of"))) == set(PROBLEMS)


def test_nothing_beats_perfect_foresight(case):
    cost = case.results.cost.squeeze("path")
    least = float(cost.sel(policy=case.problem.foresight))
    assert least < float(cost.sel(policy="none")) - 100
    assert cost.where(cost < least - 1e-9 * abs(least), drop=True).to_series().to_dict() == {}


def test_nothing_beats_perfect_foresight_on_any_path(case):
    cost = case.run("--paths", 3, "--horizon", 20).cost
    excess = (cost - cost.sel(policy=case.problem.foresight)).min("path")
    assert excess.where(excess < -1e-6, drop=True).to_series().to_dict() == {}


@pytest.mark.parametrize("study", ["market/tiny", "consumer/slow"])
def test_nothing_beats_perfect_foresight_on_a_parametric_model(windkeel, root, tmp_path, study):
    flags = [
        "--policies",
        "none,greedy,mdp,optimal",
        "--paths",
        8,
        "--horizon",
        40,
        "-o",
        tmp_path / "out.h5",
    ]
    windkeel.ok("run", root / "data" / "studies" / f"{study}.toml", *flags)
    cost = with_costs(xr.load_dataset(tmp_path / "out.h5")).cost
    assert (cost >= cost.sel(policy="optimal") - 1e-6).all()


def test_limits_hold_and_energy_is_kept(case):
    found = case.results.drop_sel(policy="none")
    assert (found.soc <= TOP * CAPACITY + 1e-9).all()
    assert (found.soc >= FLOOR * CAPACITY - 1e-9).all()
    for flow in (found.charge, found.discharge):
        assert -1e-12 <= float(flow.min()) < float(flow.max()) <= POWER + 1e-9
    before = found.soc.shift(time=1).fillna(CAPACITY / 2)
    rested = np.maximum(before * 0.99 ** (1 / 24), FLOOR * CAPACITY)
    gained = found.charge * EFFICIENCY - found.discharge / EFFICIENCY
    np.testing.assert_allclose(found.soc, rested + gained, atol=1e-7)
    if case.name == "site":
        spare = (found.generation - found.demand).fillna(0)
        assert (found.charge <= np.maximum(0, case.problem.powers["import-limit"] + spare) + 1e-9).all()
        assert (found.discharge <= np.maximum(0, case.problem.powers["export-limit"] - spare) + 1e-9).all()


def test_step_costs_sum_to_the_total(case):
    np.testing.assert_allclose(
        case.results.step_cost.sum("time"), case.results.cost.squeeze("path"), rtol=1e-9
    )


@pytest.mark.parametrize(("energy", "money"), [(1 / 1024, 1), (1, 128)])
def test_units_and_currency_only_rescale(case, energy, money):
    found = case.run(energy=energy, money=money).cost.squeeze("path") / (energy * money)
    expected = case.results.cost.squeeze("path")
    assert found.to_series().to_dict() == pytest.approx(expected.to_series().to_dict(), rel=1e-6)


def test_none_ignores_the_batterys_options(case):
    other = "--capacity 50MWh --power 20MW --charge-efficiency 0.6 --initial 0.75 --self-discharge 1%/h"
    other += " --wear amortised --capacity-cost 200/kWh"
    assert (
        case.run(*other.split(), policies=["none"]).cost.item() == case.results.cost.sel(policy="none").item()
    )


@pytest.mark.parametrize("paths", [(), ("--paths", 3, "--horizon", 20)], ids=["history", "paths"])
def test_a_sweeps_cell_equals_the_run(case, paths):
    expected = case.run(*paths) if paths else case.results
    data, *flags = case.arguments()
    del flags[flags.index("--capacity") : flags.index("--capacity") + 2]
    study = case.folder / "sweep.toml"
    study.write_text(f'data = "{data.name}"\n[sweep]\ncapacity = ["2MWh", "{CAPACITY}MWh"]\n')
    output = case.folder / f"sweep{len(paths)}.h5"
    case.windkeel.ok("sweep", study, *flags, *paths, "--policies", ",".join(case.policies), "-o", output)
    found = with_costs(xr.load_dataset(output)).cost.isel(capacity=1)
    np.testing.assert_array_equal(found.transpose(*expected.cost.dims), expected.cost)


def test_live_control_equals_the_backtest_through_a_restart(case):
    sent = case.rows.copy()
    sent[list(case.problem.late)] = sent[list(case.problem.late)].shift(1)
    sent["time"] = pd.date_range("2024-01-01", periods=len(sent), freq="h").strftime("%Y-%m-%dT%H:%M:%SZ")
    steps = SCORED - case.problem.last_steps
    lines = sent[TRAINING : TRAINING + steps].to_json(orient="records", lines=True).splitlines(keepends=True)
    model = case.folder / "model.h5"
    for policy in case.online:
        case.windkeel.ok("fit", *case.arguments(), "--policy", policy, "-o", model)
        answers = [
            json.loads(answer)
            for part in (lines[:25], lines[25:])
            for answer in case.windkeel.ok("control", model, input="".join(part)).stdout.splitlines()
        ]
        expected = case.results.sel(policy=policy).isel(time=slice(steps))
        for key, variable in (("charge_mw", "charge"), ("discharge_mw", "discharge")):
            np.testing.assert_allclose(
                [one[key] for one in answers], expected[variable], atol=1e-9, err_msg=policy
            )


def test_later_values_change_no_earlier_decision(case):
    now = 30
    other = case.rows.copy()
    for name in other:
        first = TRAINING + now + (name not in case.problem.late)
        other.loc[first:, name] = other.loc[first:, name].to_numpy()[::-1] * 2
    found = case.run(rows=other, policies=case.online)
    expected = case.results.sel(policy=case.online)
    xr.testing.assert_equal(found.soc[:, : now + 1], expected.soc[:, : now + 1])
    assert not found.soc.equals(expected.soc)
