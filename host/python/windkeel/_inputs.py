"""From Python values to the text of options. Frames and arrays go to temporary files, for the one reader."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeAlias, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from . import _core
from ._datasets import is_result, recipe_of, write_dataset

if TYPE_CHECKING:
    from ._core import Given

File: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = File | pd.DataFrame | pd.Series | Mapping[str, Any] | NDArray[np.void] | xr.Dataset


class Decider(Protocol):
    """A policy that is an object."""

    @property
    def decide(self) -> Callable[..., Any]: ...


Scalar: TypeAlias = File | float | np.number[Any] | timedelta | np.timedelta64
Value: TypeAlias = Scalar | Iterable[Any] | Callable[..., Any] | Decider | None
Verb = TypeVar("Verb", bound=Callable[..., Any])

FORMS = {name: form for name, form, *_ in _core.options()}


def described(verb: Verb) -> Verb:
    """Adds a verb's options to its docstring."""
    lines = [
        f"    {name}={takes or 'True'}: {meaning}" + (f" [{default}]" if default and takes else "")
        for name, _, commands, takes, default, meaning in _core.options()
        if verb.__name__ in commands and name != "json"
    ]
    verb.__doc__ = "\n".join([(verb.__doc__ or "").rstrip(), "", *lines])
    return verb


def is_many(value: object) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0
    )


def path_of(file: File) -> bytes:
    """With ~ as a shell would have it."""
    path = os.path.expanduser(os.fsencode(file))
    if b"\0" in path:
        raise _core.InputError(f"the path {file!r} has a null character")
    return path


def text_of(key: str, value: Any) -> bytes:
    """A value as it would be typed after its flag."""
    form = FORMS.get(key.rpartition(".")[2], "list")  # an unknown key is for the table to refuse
    if key == "tariff" and isinstance(value, Mapping):
        return b"; ".join(os.fsencode(f"{name}=") + text_of("", item) for name, item in value.items())
    if is_many(value):
        if form in ("single", "path"):
            hint = "a series goes in the data, and values to try in the axes of `sweep`"
            raise _core.InputError(f"{key} needs one value, not a {type(value).__name__}; {hint}")
        return (b"," if form == "list" else b"\n").join(text_of(key, item) for item in value)
    if form == "path":
        return path_of(value)
    if isinstance(value, xr.DataArray | np.ndarray):
        value = np.asarray(value)[()]
    if isinstance(value, bool | np.bool_):
        return b"true" if value else b"false"
    if isinstance(value, timedelta | np.timedelta64):
        return f"{pd.Timedelta(value).total_seconds()}s".encode()
    text = os.fsencode(value if isinstance(value, os.PathLike | bytes) else str(value))
    if b"\0" in text:
        raise _core.InputError(f"{key} has a null character")
    return text


def frame_of(data: Any) -> pd.DataFrame:
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name="value" if data.name is None else data.name)
    if isinstance(data, xr.Dataset):
        units = {name: array.attrs["units"] for name, array in data.items() if "units" in array.attrs}
        return data.to_dataframe().rename(columns={name: f"{name} [{unit}]" for name, unit in units.items()})
    if isinstance(data, Mapping) and data and all(isinstance(array, xr.DataArray) for array in data.values()):
        return frame_of(xr.Dataset(data))
    if isinstance(data, pd.Series):
        return data.to_frame("value" if data.name is None else data.name)
    if isinstance(data, pd.DataFrame | Mapping) or (isinstance(data, np.ndarray) and data.dtype.names):
        try:
            return pd.DataFrame(dict(data) if isinstance(data, Mapping) else data)
        except ValueError as error:
            raise _core.InputError(f"the arrays need one axis and one length: {error}") from None
    raise TypeError(
        f"data needs to be a path, a frame, or arrays by name such as {{'time': ..., 'actual': ...}}, "
        f"not {type(data).__name__}"
    )


def stamped(column: pd.Series) -> pd.Series | NDArray[np.str_]:
    """Times as ISO 8601, in UTC if they have a zone. Other columns as they are."""
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.start_time
    if column.dtype.kind != "M":
        return column
    zoned = column.dt.tz is not None
    times = (column.dt.tz_convert(None) if zoned else column).to_numpy()
    return np.where(np.isnat(times), "", np.datetime_as_string(times, "s", "UTC" if zoned else "naive"))


def write_frame(frame: pd.DataFrame, file: Path, index_name: str) -> None:
    """Floats keep every digit, so the reader gets the same bits. `index_name` is for an index with none."""
    index = frame.index
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    columns = [frame.iloc[:, i].reset_index(drop=True) for i in range(len(names))]
    for level in reversed(range(index.nlevels)):
        values = pd.Series(index.get_level_values(level))
        name = index_name if index.names[level] is None else str(index.names[level])
        counts_rows = index.names[level] is None and values.dtype.kind in "iu"
        if not counts_rows and name not in names:
            names.insert(0, name)
            columns.insert(0, values)
    table = pd.DataFrame(dict(enumerate(map(stamped, columns))))
    table.to_csv(file, header=names, index=False)


def write_paths(arrays: Any, file: Path) -> None:
    if isinstance(arrays, xr.Dataset):
        return write_dataset(arrays.drop_vars("time", errors="ignore"), file)
    if not isinstance(arrays, Mapping):
        raise TypeError("scenario_file needs a path, or a dict of (path, step) arrays by name")
    series = [np.asarray(array, dtype=np.float64) for array in arrays.values()]
    shape = max((array.shape for array in series), key=len, default=())
    if len(shape) != 2 or any(array.shape not in (shape, shape[1:]) for array in series):
        shapes = ", ".join(f"{name} is {array.shape}" for name, array in zip(arrays, series, strict=True))
        raise _core.InputError(f"scenario_file needs arrays of one shape (path, step), or (step); {shapes}")
    whole = [(("path", "step"), np.broadcast_to(array, shape)) for array in series]
    write_dataset(xr.Dataset(dict(zip(arrays, whole, strict=True))), file)


class Inputs:
    """The arguments of one call, with the temporary files that they need."""

    def __init__(self) -> None:
        self._folder: Path | None = None
        self._names: dict[str, str] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._folder is not None:
            shutil.rmtree(self._folder, ignore_errors=True)

    def argument(self, data: Any, whole: bool = False) -> bytes:
        """A result is written out `whole`, or else only as far as it takes to make it again."""
        if is_result(data):
            write_dataset(data if whole else recipe_of(data), file := self._new_file("result.h5"))
            self._names[str(file)] = "<result>"
            return os.fsencode(file)
        return b"" if data is None else self._file("data", data)

    def folder(self) -> bytes:
        return b"" if self._folder is None else os.fsencode(self._folder)

    def given(self, options: Mapping[str, object]) -> Given:
        return [(key.encode(), text) for key, text in self._pairs(options, "")]

    def reword(self, message: str) -> str:
        """With the names of frames in place of their files."""
        for file, name in self._names.items():
            message = message.replace(file, name)
        return message

    def _new_file(self, name: str) -> Path:
        self._folder = self._folder or Path(tempfile.mkdtemp(prefix="windkeel-")).absolute()
        return self._folder / name

    def _file(self, key: str, data: Any) -> bytes:
        if isinstance(data, str | os.PathLike):
            return path_of(data)
        if key == "scenario_file":
            write_paths(data, file := self._new_file("paths.h5"))
        else:
            file = self._new_file(f"frame-{len(self._names)}.csv")
            write_frame(frame_of(data), file, "time" if key.endswith("data") else "name")
        self._names[str(file)] = f"<{key}>"
        return os.fsencode(file)

    def _pairs(self, options: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, bytes]]:
        for name, value in options.items():
            key = prefix + name
            if value is None:
                continue
            if key == "sweep" and not isinstance(value, Mapping):
                raise TypeError("axes needs a dict of lists, such as {'capacity': ['20MWh', '50MWh']}")
            if prefix == "sweep.":
                values = list(value) if is_many(value) else []
                if not values:
                    raise _core.InputError(f"the axis {name} needs a list of values")
                yield from ((key, text_of(name, item)) for item in values)
            elif FORMS.get(name) == "path" and name != "output":
                yield key, self._file(key, value)
            elif isinstance(value, Mapping) and key.partition(".")[0] in ("series", "sweep"):
                yield from self._pairs(value, key + ".")
            else:
                yield key, text_of(key, value)
