"""Gymnasium environments on the simulator and the paths of `run`."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._calls import call
from ._inputs import Data, Value
from ._seen import Layout, Seen

try:
    import gymnasium as gym
    from gymnasium.vector import AutoresetMode, VectorEnv
    from gymnasium.vector.utils import batch_space
except ImportError as error:
    raise ImportError("windkeel's environments need Gymnasium 1.1 or later: pip install gymnasium") from error

Array = NDArray[Any]
UNBOUNDED = float(np.finfo(np.float32).max)


class Stepper:
    """What both environments are made of."""

    def __init__(self, verb: str, data: Data | None, options: dict[str, Value]) -> None:
        for key in options.keys() & {"policies", "output"}:
            raise TypeError(f"an environment takes no `{key}`")
        if "num_envs" in options:
            raise TypeError("the number of environments is `paths`")
        self._core = call(verb, data, options, progress=False, stacklevel=3).environment()
        self._layout = Layout(self._core)
        self._seen: Seen | None = None
        self.observation_names = self._layout.distinct_names
        self.battery = self._layout.battery
        self.steps = self._core.steps
        self.notes = self._core.notes()

    @property
    def seen(self) -> Seen:
        """What a policy of `run` would be shown in this step, with the past and the values known ahead."""
        if self._seen is None:
            self._seen = Seen(self._core, self._layout)
        return self._seen

    def _spaces(self) -> tuple[gym.spaces.Box, gym.spaces.Box]:
        """The observations and the actions of one path."""
        limits = {"hour": (0.0, 24.0), "soc_mwh": (0.0, self.battery.capacity_mwh * (1 + 1e-9))}
        low, high = np.array([limits.get(name, (-UNBOUNDED, UNBOUNDED)) for name in self.observation_names]).T
        actions = gym.spaces.Box(-self.battery.discharge_mw, self.battery.charge_mw, (1,), np.float32)
        return gym.spaces.Box(low, high, dtype=np.float64), actions

    def _move_on(self) -> None:
        if self._seen is not None:
            self._seen._close()
        self._seen = None

    def _observe(self) -> Array:
        observations = np.empty((self._core.count, len(self.observation_names)))
        self._core.observe(observations)
        return observations

    def _reset(self, seed: int | None, options: dict[str, Any] | None) -> Array:
        if unknown := (options or {}).keys() - {"path"}:
            raise _core.InputError(f"reset has only the option 'path', and not {unknown.pop()!r}")
        first = (options or {}).get("path")
        self._move_on()
        self._core.reset(seed, None if first is None else operator.index(first))
        return self._observe()

    def _step(self, actions: ArrayLike) -> tuple[Array, Array, bool]:
        count = self._core.count
        megawatts = np.ascontiguousarray(actions, dtype=np.float64)
        if megawatts.shape not in ((count,), (count, 1)):
            raise _core.InputError(
                f"the action needs the shape ({count},) or ({count}, 1), not {megawatts.shape}"
            )
        self._move_on()
        rewards = np.empty(count)
        ended = self._core.step(megawatts, rewards)
        return self._observe(), rewards, ended


class Env(Stepper, VectorEnv[Array, Array, Array]):
    """A Gymnasium VectorEnv with an environment for each of `paths`. It takes the options of `run`.

    An observation holds the numbers of `observation_names`. An action is MW at the terminals, positive for
    charging, and a reward is minus the step's cost. The first episodes are the paths that `run` scores with
    the same seed, and each reset draws new ones. Without `paths`, the one episode is the backtest.
    """

    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP, "render_modes": []}

    def __init__(self, data: Data | None = None, /, **options: Value) -> None:
        super().__init__("environment", data, options)
        self.num_envs = self._core.count
        self.single_observation_space, self.single_action_space = self._spaces()
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._ended = False

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        """`options={"path": k}` starts from the path of that number."""
        VectorEnv.reset(self, seed=seed)
        self._ended = False
        return self._reset(seed, options), {}

    def step(self, actions: ArrayLike) -> tuple[Array, Array, Array, Array, dict[str, Any]]:
        """All episodes are truncated together at the horizon. The step after that starts the next ones."""
        if self._ended:
            observations, rewards = self.reset()[0], np.zeros(self.num_envs)
        else:
            observations, rewards, self._ended = self._step(actions)
        return observations, rewards, np.zeros(self.num_envs, bool), np.full(self.num_envs, self._ended), {}


class SingleEnv(Stepper, gym.Env[Array, Array]):
    """`Env` as a plain Gymnasium environment. Its episodes are the `paths` that `run` scores, in turn."""

    def __init__(self, data: Data | None = None, /, **options: Value) -> None:
        super().__init__("single environment", data, options)
        self.observation_space, self.action_space = self._spaces()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        """`options={"path": k}` starts the path of that number."""
        gym.Env.reset(self, seed=seed)
        return self._reset(seed, options)[0], {}

    def step(self, action: ArrayLike) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        observations, rewards, ended = self._step(action)
        return observations[0], float(rewards[0]), False, ended, {}
