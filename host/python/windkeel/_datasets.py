"""Between xarray's datasets and the engine's."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from . import _core

if TYPE_CHECKING:
    from ._core import Parts

FRAME_PREFIX = "frame_"  # of the attributes in which a result keeps its frames


def dataset_of(parts: Parts) -> xr.Dataset:
    """As xarray.open_dataset would give it from the file, but with the frames' long text in `encoding`."""
    attributes, variables = parts
    frames = {name: attributes.pop(name) for name in list(attributes) if name.startswith(FRAME_PREFIX)}
    lengths = {name: len(values) for name, _, values, _ in variables}
    arrays = {
        name: (dimensions, np.asarray(values).reshape([lengths[axis] for axis in dimensions]), own)
        for name, dimensions, values, own in variables
    }
    dataset = xr.decode_cf(xr.Dataset(arrays, attrs=attributes)).load()
    dataset.encoding.update(frames)
    return dataset


def is_result(data: object) -> bool:
    return isinstance(data, xr.Dataset) and {"study", "command", "windkeel_version"} <= data.attrs.keys()


def recipe_of(result: xr.Dataset) -> xr.Dataset:
    """All that is needed to make a result again."""
    frames = {name: text for name, text in result.encoding.items() if str(name).startswith(FRAME_PREFIX)}
    return xr.Dataset(attrs=result.attrs | frames)


def lacks_frame(data: Any) -> bool:
    """Whether it is a result whose data was a frame that it has lost, as `to_netcdf` loses it."""
    found = (
        re.search(f'^data = "<({FRAME_PREFIX}\\d+)>"', data.study, re.MULTILINE) if is_result(data) else None
    )
    return found is not None and found[1] not in recipe_of(data).attrs


def encoded(attributes: Mapping[Any, Any]) -> dict[bytes, bytes | int | float]:
    """Without those that a file of ours cannot hold."""
    plain = {
        key: value.item() if isinstance(value, np.generic) else value for key, value in attributes.items()
    }
    return {
        os.fsencode(str(key)): os.fsencode(value) if isinstance(value, str) else value + 0
        for key, value in plain.items()
        if isinstance(value, str | int | float)
    }


def write_dataset(dataset: xr.Dataset, file: Path) -> None:
    """The inverse of `dataset_of`, into a file."""
    uncounted = {axis: np.arange(size) for axis, size in dataset.sizes.items() if axis not in dataset.coords}
    variables = []
    for name, variable in dataset.assign_coords(uncounted).variables.items():
        array, attributes = variable.values.ravel(), dict(variable.attrs)
        if array.dtype.kind == "M":
            array = array.astype("datetime64[s]").astype(np.int64)
            attributes["units"] = "seconds since 1970-01-01"
        values: Any = [os.fsencode(str(text)) for text in array] if array.dtype.kind not in "fiub" else None
        kind = b"text" if values is not None else b"f" if array.dtype.kind == "f" else b"i"
        if values is None:
            values = np.ascontiguousarray(array, dtype=np.float64 if kind == b"f" else np.int64)
        axes = [os.fsencode(str(axis)) for axis in variable.dims]
        variables.append((os.fsencode(str(name)), axes, values, kind, encoded(attributes)))
    _core.write(os.fsencode(file), encoded(dataset.attrs), variables)
