"""The user's own policies: their labels, and the answers to the engine's questions."""

from __future__ import annotations

import copy
import functools
import inspect
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _core
from ._inputs import is_many
from ._jobs import WindkeelWarning
from ._policy import Policy
from ._seen import HOUR, Layout, Seen

PREFIX = "python:"  # of their names in the options
RESERVED = ("none", "optimal", "clairvoyant")  # savings, gaps and reports give these a meaning


class BadAnswer(Exception):
    """Says what a policy returned."""


def has(policy: object, method: str) -> bool:
    return callable(getattr(policy, method, None))


def name_of(policy: object) -> str:
    if isinstance(policy, Policy):
        return "fitted_" + policy._name()
    if isinstance(policy, functools.partial):
        return name_of(policy.func)
    return str(getattr(policy, "__name__", type(policy).__name__)).strip("<>")


def numbers_of(value: object, what: str) -> NDArray[np.float64]:
    try:
        array = np.asarray(value)
    except (TypeError, ValueError, RuntimeError) as error:
        raise BadAnswer(f"{what} that are no array ({error})") from error
    if array.dtype.kind not in "fiub":
        shown = "None" if value is None else f"a {type(value).__name__} that holds no real numbers"
        raise BadAnswer(f"{shown} in place of {what}")
    return np.asarray(array, dtype=np.float64)


def refuse_nan(values: NDArray[np.float64], seen: Seen) -> None:
    if (gaps := np.isnan(values)).any():
        raise BadAnswer(f"NaN for path {seen.path[np.argwhere(gaps)[0, 0]]}")


def checked_moves(answer: object, seen: Seen) -> NDArray[np.float64]:
    moves = numbers_of(answer, "MW")
    if moves.ndim == 0:
        moves = np.full(seen.path.shape, moves)
    if moves.shape != seen.path.shape:
        raise BadAnswer(f"the shape {moves.shape}, where one number for each path has {seen.path.shape}")
    refuse_nan(moves, seen)
    return np.ascontiguousarray(moves)


def checked_bids(answer: Any, seen: Seen) -> NDArray[np.float64]:
    """As paths x bids x (price, MW)."""
    if not isinstance(answer, tuple | list) or len(answer) != 2:
        raise BadAnswer(f"a {type(answer).__name__} in place of the pair (prices, MW)")
    prices, moves = numbers_of(answer[0], "prices"), numbers_of(answer[1], "MW")
    shape = (len(seen.path), *prices.shape[-1:])
    if (
        prices.size == 0
        or len(shape) != 2
        or any(one.shape not in (shape, shape[1:]) for one in (prices, moves))
    ):
        raise BadAnswer(
            f"the shapes {prices.shape} and {moves.shape}, where each needs (path, bid) or (bid,)"
        )
    bids = np.stack([np.broadcast_to(one, shape) for one in (prices, moves)], axis=-1)
    refuse_nan(bids, seen)
    if (bids[:, 1:, 0] < bids[:, :-1, 0]).any() or (bids[:, 1:, 1] > bids[:, :-1, 1]).any():
        raise BadAnswer("a curve that no market takes: prices need to rise, and the MW of charging to fall")
    return np.ascontiguousarray(bids)


def training_of(job: _core.Job, layout: Layout) -> pd.DataFrame:
    start, local, values = job.training()
    times = (start + layout.step_seconds * np.arange(len(local))).astype("datetime64[s]")
    table = values.reshape(len(local), len(layout.series))
    frame = pd.DataFrame(table, index=pd.DatetimeIndex(times, name="time"), columns=layout.series)
    frame.insert(0, "hour", local % (24 * HOUR) / HOUR)
    frame.attrs = {"battery": layout.battery, "step_hours": layout.step_seconds / HOUR}
    return frame


@dataclass
class Fitted:
    policy: Any
    layout: Layout


class Supplied:
    """The policies of one call that are not names."""

    def __init__(self, verb: str) -> None:
        self._verb = verb
        self._labels: list[str] = []
        self._policies: list[Any] = []
        self._fitted: dict[tuple[int, int], Fitted] = {}
        self._asked_to_bid: set[int] = set()

    def named(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """The options, with a name in place of each policy."""
        named = dict(options)
        for key in named.keys() & {"policy", "policies"}:
            if named[key] is not None:
                names = self._names(named[key])
                named[key] = names[0] if key == "policy" and len(names) == 1 else names
        if isinstance(axes := named.get("sweep"), Mapping):
            named["sweep"] = {
                key: self._names(values) if key in ("policy", "policies") and is_many(values) else values
                for key, values in axes.items()
            }
        return named

    def rows(self) -> list[tuple[bytes, bool, bool, _core.Job | None]]:
        return [
            (label.encode(), has(one, "fit"), has(one, "bid"), one._job if isinstance(one, Policy) else None)
            for label, one in zip(self._labels, self._policies, strict=True)
        ]

    def answer(self, job: _core.Job) -> None:
        """Answers the job's question, if it has one."""
        if (question := job.question()) is None:
            return
        method, index, slot = question
        if method == "fit":
            self._fitted[index, slot] = self._fit(job, index)
            return job.answer(np.empty(0))
        fitted = self._fitted[index, slot]
        seen = Seen(job, fitted.layout)
        step, time = seen.step, seen["time"][0]
        try:
            if method == "bid":
                self._asked_to_bid.add(index)
                numbers = checked_bids(fitted.policy.bid(seen), seen)
            else:
                decide: Callable[[Seen], object] = getattr(fitted.policy, "decide", fitted.policy)
                numbers = checked_moves(decide(seen), seen)
        except Exception as error:
            place = f"in step {step} ({time})"
            raise self._error(index, error, f"its bid {place}" if method == "bid" else place) from error
        finally:
            seen._close()
        job.answer(numbers)

    def warn_of_unused_bids(self, stacklevel: int) -> None:
        for index in {index for index, _ in self._fitted} - self._asked_to_bid:
            if has(self._policies[index], "bid"):
                message = f"the policy {self._labels[index]} has `bid`, which needs known='price=cleared'"
                warnings.warn(message, WindkeelWarning, stacklevel=stacklevel + 1)

    def _error(self, index: int, error: Exception, place: str) -> Exception:
        place = place if place.startswith("in ") else f"for {place}"
        did = "returned" if isinstance(error, BadAnswer) else f"raised {type(error).__name__}:"
        return _core.InputError(f"{place}, the policy {self._labels[index]} {did} {error}")

    def _fit(self, job: _core.Job, index: int) -> Fitted:
        policy, layout = self._policies[index], Layout(job)
        is_first = self._verb == "run" and all(other != index for other, _ in self._fitted)
        try:
            if not is_first:  # the fits for several batteries are in use at once
                policy = copy.deepcopy(policy)
        except Exception as error:
            raise self._error(index, error, "in being copied for each battery") from error
        try:
            if has(policy, "fit"):
                policy.fit(training_of(job, layout))
        except Exception as error:
            raise self._error(index, error, "in its fit") from error
        return Fitted(policy, layout)

    def _names(self, value: Any) -> list[str]:
        if isinstance(value, Mapping):
            pairs = list(value.items())
        else:
            is_list = is_many(value) and not (callable(value) or has(value, "decide"))
            pairs = [(None, one) for one in (value if is_list else [value])]
        ours = [name.strip() for _, one in pairs if isinstance(one, str) for name in one.split(",")]
        return [self._name(label, one, ours) for label, one in pairs]

    def _name(self, label: str | None, policy: Any, ours: list[str]) -> Any:
        if isinstance(policy, str):
            if label not in (None, policy):
                raise _core.InputError(f"{policy} is one of windkeel's policies, and keeps its name")
            return policy
        if inspect.isclass(policy):
            raise TypeError(f"the policy {policy.__name__} is a class; give an object, {policy.__name__}()")
        if not callable(policy) and not has(policy, "decide"):
            if is_many(policy):  # a value of the axis `policies`
                return self._names(policy)
            kind = type(policy).__name__
            raise TypeError(f"a policy needs to be a name, a function or an object with `decide`, not {kind}")
        if self._verb not in ("run", "sweep", "size"):
            raise TypeError("only run, sweep and size take a policy that is not a name")
        taken = [*ours, *RESERVED, *self._labels]
        if label is None:
            name = name_of(policy)
            choices = [name, *(f"{name}_{number}" for number in range(2, len(taken) + 2))]
            label = next(choice for choice in choices if choice not in taken)
        plain = isinstance(label, str) and label.isprintable() and label == label.strip() and "," not in label
        if not label or not plain or label in taken:
            raise _core.InputError(f"the label {label!r} needs to be text with no comma, and no other's name")
        self._labels.append(label)
        self._policies.append(policy)
        return PREFIX + label
