"""A fitted policy: `windkeel control`, a call at a time."""

import json
import math
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
import xarray as xr

from . import _core
from ._datasets import dataset_of
from ._inputs import File, Inputs, is_many, path_of
from ._jobs import WindkeelWarning, finish

Reading = float | Iterable[float | None] | Mapping[str, Iterable[float | None]] | None


def plain(value: Any) -> object:
    """As JSON has it, with null for a gap."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if is_many(value):
        return [plain(item) for item in value]
    if isinstance(value, np.generic | np.ndarray | xr.DataArray):
        value = value.item()
    if isinstance(value, float) and math.isinf(value):
        return str(value)  # JSON has no infinity, and text is refused by its key
    if pd.isna(value):
        return None
    return value if isinstance(value, int | float) else str(value)


class Policy:
    """A fitted policy with its battery. It remembers each step, so give them in order.

    `windkeel.fit` and `Policy.load` make one. `summary` is what `windkeel fit --json` prints, and is empty
    after `load`.
    """

    _job: _core.Job
    summary: dict[str, Any]

    def __init__(self) -> None:
        raise TypeError("a Policy comes from windkeel.fit or Policy.load")

    @classmethod
    def _of(cls, job: _core.Job, summary: dict[str, Any]) -> Self:
        policy = cls.__new__(cls)
        policy._job, policy.summary = job, summary
        return policy

    @classmethod
    def load(
        cls,
        file: File,
        *,
        backend: Literal["auto", "cpu", "cuda"] | None = None,
        device: int | None = None,
        threads: int | None = None,
    ) -> Self:
        """Read a model file, from `save`, `windkeel fit` or `windkeel control`. The file is not changed."""
        machine = Inputs().given({"backend": backend, "device": device, "threads": threads})
        job = _core.load(path_of(file), machine)
        finish(job, progress=None)
        return cls._of(job, {})

    def decide(self, time: str | datetime | np.datetime64, **readings: Reading) -> dict[str, Any]:
        """The decision for the step that starts at `time`, with the keys of `windkeel control`.

        For example `decide(time, actual=41.5, committed=50, price_shortage=62, price_surplus=10)` gives
        `charge_mw`, `discharge_mw`, `soc_mwh` and `cost`. None or NaN is a gap. A bad, late or repeated step
        raises InputError and changes nothing.
        """
        stamp = pd.Timestamp(time).isoformat() if isinstance(time, datetime | np.datetime64) else str(time)
        line = {"time": stamp, **{key: plain(value) for key, value in readings.items()}}
        answer: dict[str, Any] = json.loads(self._job.decide(json.dumps(line).encode()))
        if "error" in answer:
            raise _core.InputError(answer["error"])
        for message in [*self._job.status()[2], *([answer["warning"]] if "warning" in answer else [])]:
            warnings.warn(message, WindkeelWarning, stacklevel=2)
        return answer

    def marginal_values(self) -> xr.DataArray:
        """What one more MWh in store is worth at the end of the next step, over the charge `soc_mwh`."""
        levels, worths, _ = self._job.valuation(None)
        return xr.DataArray(
            worths, {"soc_mwh": levels}, ["soc_mwh"], "marginal_value", {"units": "currency/MWh"}
        )

    def bid_curve(self, soc_mwh: float | None = None) -> xr.DataArray:
        """The best MW in the next step, positive for charging, from each `price` up to the next.

        It is for the battery's own charge, unless `soc_mwh` gives another.
        """
        prices, megawatts = (
            self._job.valuation(None if soc_mwh is None else float(soc_mwh))[2].reshape(-1, 2).T
        )
        return xr.DataArray(megawatts + 0.0, {"price": prices}, ["price"], "net_charge", {"units": "MW"})

    def save(self, file: File) -> None:
        """Write the model as it now stands, for `Policy.load` or `windkeel control`."""
        self._job.save(path_of(file))

    def to_dataset(self) -> xr.Dataset:
        """What `save` would write."""
        return dataset_of(self._job.model())

    def _name(self) -> str:
        return str(self._job.model()[0]["policy"])

    def __repr__(self) -> str:
        attributes = self._job.model()[0]
        return f"<windkeel.Policy {attributes['policy']} for the {attributes['problem']} problem>"

    # A pickle holds the model file, and so lasts as long as that format does.
    def __getstate__(self) -> tuple[bytes, dict[str, Any]]:
        with tempfile.TemporaryDirectory(prefix="windkeel-") as folder:
            self.save(file := Path(folder, "model.h5"))
            return file.read_bytes(), self.summary

    def __setstate__(self, state: tuple[bytes, dict[str, Any]]) -> None:
        with tempfile.TemporaryDirectory(prefix="windkeel-") as folder:
            (file := Path(folder, "model.h5")).write_bytes(state[0])
            self._job, self.summary = self.load(file)._job, state[1]
