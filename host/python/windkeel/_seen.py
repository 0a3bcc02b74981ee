"""What a policy or an environment is shown in one step."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core

HOUR = 3600


@dataclass(frozen=True)
class Battery:
    """A power with no limit is given as the one that crosses the charge band in one step."""

    capacity_mwh: float
    min_soc_mwh: float
    max_soc_mwh: float
    charge_mw: float
    discharge_mw: float
    charge_efficiency: float
    discharge_efficiency: float


class Layout:
    """The names of a step's numbers, and all else that stays the same from step to step."""

    def __init__(self, source: _core.Job | _core.Environment) -> None:
        own, self.series, distinct, self.step_seconds, numbers = source.layout()
        self.names = [*own, *self.series]
        self.distinct_names = tuple(self.names[: len(own) + distinct])
        capacity, low, high, charge, discharge, inward, outward = numbers
        crossing = (high - low) * HOUR / self.step_seconds
        charge, discharge = min(charge, crossing / inward), min(discharge, crossing * outward)
        self.battery = Battery(capacity, low, high, charge, discharge, inward, outward)


class Seen(Mapping[str, NDArray[Any]]):
    """What is known in one step, as an array by each name with one number for each path.

    It has `time`, the local `hour`, `soc_mwh`, and each series in MW or per MWh. A series that is late or has
    a gap gives its latest known value, and one that the site lacks gives 0.

    `step` counts from 0 on each batch of paths, and `path` holds their numbers. `step_hours` is the length
    of a step, and `battery` has the limits.
    """

    def __init__(self, source: _core.Job | _core.Environment, layout: Layout) -> None:
        self._source: _core.Job | _core.Environment | None = source
        self._series = layout.series
        self.step, time, self.path, values = source.present()
        self.step_hours = layout.step_seconds / HOUR
        self.battery = layout.battery
        rows = values.reshape(len(self.path), -1).T.copy()
        self._arrays: dict[str, NDArray[Any]] = {"time": np.full(len(self.path), time).view("datetime64[s]")}
        self._arrays.update(zip(layout.names, rows, strict=True))

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._arrays:
            raise KeyError(f"{name} is not among {', '.join(self._arrays)}")
        return self._arrays[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)

    def __repr__(self) -> str:
        return f"<windkeel.Seen in step {self.step} of {len(self.path)} paths: {', '.join(self._arrays)}>"

    def past(self, name: str, steps: int) -> NDArray[np.float64]:
        """A series in the last `steps` steps before this one, as (path, step) with the oldest first.

        NaN stands for a gap, a value that has not come in, or a step before the start of the path.
        """
        return self._open().past(self._place(name), self._count(steps)).reshape(len(self.path), -1)

    def ahead(self, name: str, steps: int | None = None) -> NDArray[np.float64]:
        """A series in the steps after this one, as (path, step).

        Without `steps` it has all that are known, which may be none. With it, the others are NaN.
        """
        count = None if steps is None else self._count(steps)
        return self._open().ahead(self._place(name), count).reshape(len(self.path), -1)

    def _open(self) -> _core.Job | _core.Environment:
        if self._source is None:
            raise RuntimeError(f"step {self.step} is over; call `past` and `ahead` during their own step")
        return self._source

    def _close(self) -> None:
        self._source = None

    def _place(self, name: str) -> int:
        if name not in self._series:
            raise KeyError(f"{name} is not among the series {', '.join(self._series)}")
        return self._series.index(name)

    @staticmethod
    def _count(steps: int) -> int:
        if operator.index(steps) < 0:
            raise ValueError(f"steps needs to be 0 or more, not {steps}")
        return operator.index(steps)
