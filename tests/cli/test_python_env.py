"""The Gymnasium environments step the paths of `run`, and bill them as it does."""

import os
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
import windkeel as wk
from gymnasium.utils.env_checker import check_env

pytestmark = pytest.mark.filterwarnings("ignore::windkeel.WindkeelWarning")

BATTERY = {"capacity": "60MWh", "power": "20MW", "train": "4d"}
PATHS = {"paths": 5, "horizon": "2d", "block": "1d", "seed": 3}
SITE = {"problem": "site", "generation": "actual", "price_buy": "price_shortage", "price_sell": 9}
CASES = {
    "commitment": {"terminal_price": 40, "self_discharge": "1%/h"},
    "late and early": {"known_ahead": "3h", "price_delay": "1h"},
    "limits": {**SITE, "demand": "committed", "export_limit": "5MW", "price_buy": 70, "curtail": True},
    "late generation": {**SITE, "known": "generation=-1h"},
    "demand charge": {**SITE, "demand": "committed", "demand_charge": "10/kW"},
    "day-ahead": {
        "problem": "site",
        "markets": "day-ahead,real-time",
        "price_day_ahead": "price_surplus",
        "price_imbalance": "price_shortage",
        "forecast_of": "generation=committed",
    },
}


@pytest.fixture(scope="module")
def farm(sample):
    """A week, with a gap among the scored steps."""
    return pd.read_csv(sample, parse_dates=["time"], index_col="time").iloc[460:796]


def nosy(seen):
    """Its move depends on all that it can reach."""
    hints = [seen.past(name, 4) for name in ("generation", "price_buy")] + [seen.ahead("committed", 9)]
    return (
        25 * np.sin(np.nansum(np.hstack(hints), axis=1) + seen["price_buy"] + seen["hour"])
        - seen["soc_mwh"] / 9
    )


def episode(env, policy=nosy):
    """The sum of the rewards, once `env` is reset."""
    total = 0
    for step in range(env.steps):
        _, reward, terminated, truncated, _ = env.step(policy(env.seen))
        assert not np.any(terminated) and np.all(truncated == (step == env.steps - 1))
        total += reward
    return total


@pytest.mark.parametrize("where", [{}, PATHS], ids=["backtest", "paths"])
@pytest.mark.parametrize("case", CASES)
def test_rewards_sum_to_minus_the_cost_of_run(farm, case, where):
    options = {**BATTERY, **CASES[case], **where}
    costs = wk.run(farm, **options, policies=nosy).cost.values[0]
    env = wk.Env(farm, **options)
    env.reset()
    np.testing.assert_allclose(episode(env), -costs, rtol=1e-12)
    single = wk.SingleEnv(farm, **options)
    for cost in [*costs, costs[0]]:
        single.reset()
        assert episode(single) == pytest.approx(-cost, rel=1e-12)


def test_observations_alone_give_the_cost_of_the_greedy_kernel(farm):
    env = wk.Env(farm, **BATTERY, **PATHS)
    assert env.observation_names == (
        "hour", "soc_mwh", "generation", "demand", "committed", "price_buy", "price_sell"
    )  # fmt: skip
    observations, total = env.reset()[0], 0
    for _ in range(env.steps):
        assert observations in env.observation_space
        np.testing.assert_array_equal(observations.T, [env.seen[name] for name in env.observation_names])
        observations, rewards, *_ = env.step(observations[:, [2]] - observations[:, [4]])
        total += rewards
    np.testing.assert_allclose(
        total, -wk.run(farm, **BATTERY, **PATHS, policies="greedy").cost[0], rtol=1e-12
    )


@pytest.mark.filterwarnings("ignore:.*symmetric and normalized", "ignore:.*not having a spec")
@pytest.mark.filterwarnings("error:.*WARN(?!.*(normalized|a spec))")
@pytest.mark.parametrize("where", [{}, PATHS, {**PATHS, "power": None}])
def test_gymnasium_accepts_the_single_environment(farm, where):
    check_env(wk.SingleEnv(farm, **BATTERY | where))


def test_seeds_and_resets_choose_the_paths_of_run(farm):
    costs = wk.run(farm, **BATTERY, **PATHS | {"seed": 8, "paths": 10}, policies=nosy).cost.values[0]
    env = wk.Env(farm, **BATTERY, **PATHS)
    wrapped = gym.wrappers.vector.RecordEpisodeStatistics(env)
    wrapped.reset(seed=8)
    for first in (0, 5):
        for _ in range(env.steps):
            *_, info = wrapped.step(nosy(env.seen))
        np.testing.assert_allclose(info["episode"]["r"], -costs[first : first + 5], rtol=1e-12)
        _, rewards, _, truncated, _ = wrapped.step(env.action_space.sample())  # which only starts the next
        assert not rewards.any() and not truncated.any() and env.seen.step == 0
    env.reset(options={"path": 2})
    np.testing.assert_allclose(episode(env), -costs[2:7], rtol=1e-12)


def test_the_paths_may_be_the_users_own(farm):
    drawn = wk.paths(farm, **BATTERY, **PATHS)
    env, same = wk.Env(farm, **BATTERY, scenario_file=drawn), wk.Env(farm, **BATTERY, **PATHS)
    same.reset()
    wanted = episode(same)
    for seed in (None, None, 4):
        env.reset(seed=seed)
        np.testing.assert_allclose(episode(env), wanted, rtol=1e-12)


def test_misuse_is_refused_and_changes_nothing(farm, root):
    env = wk.Env(farm, **BATTERY, **PATHS)
    for early in (lambda: env.step(np.zeros(5)), lambda: env.seen):
        with pytest.raises(wk.InputError, match="call reset"):
            early()
    env.reset()
    with pytest.raises(wk.InputError, match="NaN in step 0, for path 1"):
        env.step([0, np.nan, 0, 0, 0])
    with pytest.raises(wk.InputError, match=r"needs the shape \(5,\)"):
        env.step(np.zeros(4))
    with pytest.raises(wk.InputError, match="path needs a number"):
        env.reset(options={"path": -1})
    seen = env.seen
    assert seen.step == 0
    env.step(np.zeros(5))
    with pytest.raises(RuntimeError, match="is over"):
        seen.ahead("committed")
    for options, words in [
        ({"fade": "2%/y"}, "not to an environment"),
        ({"capacity": "0MWh"}, "nothing to decide"),
        ({"paths": 10**9, "horizon": "365d"}, "memory"),
    ]:
        with pytest.raises(wk.InputError, match=words):
            wk.Env(farm, **BATTERY | options)
    with pytest.raises(wk.InputError, match="needs bid curves"):
        wk.Env(farm.price_shortage.rename("price"), **BATTERY, known="price=cleared")
    with pytest.raises(wk.InputError, match="not the portfolio"):
        wk.Env(root / "data/studies/portfolio/tiny1.toml")


def test_gymnasium_is_needed_only_for_the_environments():
    script = "import sys; sys.modules['gymnasium'] = None; import windkeel; print('imported'); windkeel.Env"
    env = {**os.environ, "PYTHONPATH": os.path.dirname(os.path.dirname(wk.__file__))}
    done = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True)
    assert done.stdout == "imported\n" and "pip install gymnasium" in done.stderr
