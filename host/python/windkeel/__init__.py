"""How to run a battery under uncertainty, what it saves, and how big it should be.

    import windkeel
    windkeel.run("farm.csv", capacity="20MWh", policies=["osc"]).cost

`data` is a data file, a study, a pandas frame, or NumPy arrays by name. Options are those of the command
line, with underscores for hyphens. Each result is the dataset that `output=FILE` writes.
"""

import importlib
import json
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

try:
    from . import _core
except ImportError as error:
    if "cannot open shared object" in str(error):
        error.add_note(
            "windkeel needs the system libraries that it was built with; see its docs/reference/install.md."
        )
    raise
from ._calls import call
from ._core import InputError
from ._datasets import dataset_of, is_result
from ._inputs import Data, File, Value, described, path_of
from ._jobs import Progress, WindkeelWarning, finish
from ._policy import Policy
from ._seen import Seen
from ._shown import Inspection, Report

if TYPE_CHECKING:
    from ._env import Env as Env
    from ._env import SingleEnv as SingleEnv

__version__ = _core.version
__all__ = [
    "InputError",
    "Policy",
    "Report",
    "Seen",
    "WindkeelWarning",
    "fit",
    "inspect",
    "open",
    "paths",
    "report",
    "run",
    "size",
    "sweep",
]


def __getattr__(name: str) -> Any:
    """The environments are imported on first use, as they need Gymnasium."""
    if name not in ("Env", "SingleEnv"):
        raise AttributeError(f"module 'windkeel' has no attribute {name!r}")
    return getattr(importlib.import_module("._env", __name__), name)


@described
def run(data: Data | None = None, /, *, progress: Progress = None, **options: Value) -> xr.Dataset:
    """Fit policies, then score them on the history or, with `paths`, on Monte Carlo paths.

    Each of `policies` is a name, a fitted Policy, a function of a `Seen` that returns the MW of charging for
    each path, or an object whose `decide` does that. `data` may be an earlier result, which is made again.
    """
    return dataset_of(call("run", data, options, progress).take_dataset())


@described
def fit(data: Data | None = None, /, *, progress: Progress = None, **options: Value) -> Policy:
    """Fit one policy, to run it live."""
    job = call("fit", data, {**options, "json": True}, progress)
    return Policy._of(job, json.loads(job.text()))


@described
def sweep(
    data: Data | None = None,
    /,
    axes: Mapping[str, Iterable[Value]] | None = None,
    *,
    progress: Progress = None,
    **options: Value,
) -> xr.Dataset:
    """Run every combination of `axes`, such as {"capacity": ["20MWh", "50MWh"]}, and of a study's [sweep].

    With `dry_run=True` the dataset has no arrays, and its attributes are the estimates.
    """
    if "sweep" in options:
        raise TypeError("the values to sweep go in `axes`")
    job = call("sweep", data, {**options, "sweep": axes, "json": bool(options.get("dry_run"))}, progress)
    dataset = dataset_of(job.take_dataset())
    if not dataset.variables and job.text().startswith("{"):
        dataset.attrs = json.loads(job.text())
    return dataset


@described
def size(data: Data | None = None, /, *, progress: Progress = None, **options: Value) -> xr.Dataset:
    """Find the battery that pays best. The attribute `verdict` gives the answer in words."""
    return dataset_of(call("size", data, options, progress).take_dataset())


def paths(data: Data | None = None, /, *, progress: Progress = None, **options: Value) -> xr.Dataset:
    """The Monte Carlo paths that `run` scores with these options, as (path, step) arrays."""
    if "output" in options:
        raise TypeError("paths writes no file; save its dataset with `to_netcdf`")
    return dataset_of(call("paths", data, options, progress).take_dataset()).set_coords("time")


@described
def inspect(data: Data, /, **options: Value) -> dict[str, Any]:
    """How a file or a frame is read: its times, and each column's meaning, unit and range."""
    if is_result(data):
        raise TypeError("inspect takes data, and this is a result")
    found = Inspection(json.loads(call("inspect", data, options, progress=False).text()))
    found.text = found.pop("text")
    return found


@described
def report(result: xr.Dataset | Policy | File, /, **options: Value) -> Report:
    """Draw a result, a fitted policy or the file of either as one page, which a notebook shows."""
    drawn = result.to_dataset() if isinstance(result, Policy) else result
    if not is_result(drawn) and not isinstance(drawn, str | os.PathLike):
        raise TypeError("report needs the whole dataset of run, sweep or size, a Policy, or the file of one")
    with tempfile.TemporaryDirectory(prefix="windkeel-") as folder:
        page: Any = options.get("output") or Path(folder, "report.html")
        text = call("report", drawn, {**options, "output": page}, progress=False).text()
        return Report(text.splitlines()[0], Path(os.fsdecode(path_of(page))).read_text("utf-8", "replace"))


def open(file: File) -> xr.Dataset:
    """Read a results or model file, whole. `Policy.load` makes a model ready to decide."""
    job = _core.read(path_of(file))
    finish(job, progress=False)
    return dataset_of(job.take_dataset())
