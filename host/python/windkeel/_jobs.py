"""Waiting for work, with progress, warnings and Ctrl-C."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Callable
from typing import TypeAlias

from . import _core

Progress: TypeAlias = bool | Callable[[str, float], object] | None

SECONDS_BETWEEN_UPDATES = 0.1
QUIET_SECONDS = 0.5
SECONDS_TO_STOP = 0.5


class WindkeelWarning(UserWarning):
    """Something that the command line would warn of, such as a doubt about the data."""


class ProgressLine:
    """One line on standard error, once the work has taken a moment."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._width = 0

    def __call__(self, task: str, done: float) -> None:
        seconds = time.monotonic() - self._start
        if seconds >= QUIET_SECONDS:
            line = f"{task}: {done:.0%} after {seconds:.0f} s"
            print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
            self._width = len(line)

    def clear(self) -> None:
        if self._width:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)
        self._width = 0


def is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def finish(
    job: _core.Job,
    progress: Progress,
    reword: Callable[[str], str] = str,
    stacklevel: int = 2,
    answer: Callable[[_core.Job], None] = lambda job: None,
) -> None:
    """Waits for a job, and raises its error. `stacklevel` leads from the caller to the user's code.

    `answer` deals with the job's question, if it has one.
    """
    line = ProgressLine()
    show = (
        progress if callable(progress) else line if progress or (progress is None and is_watched()) else None
    )
    ended = False
    next_update = 0.0
    try:
        while not ended:
            ended = job.wait(SECONDS_BETWEEN_UPDATES)
            answer(job)
            if not ended and time.monotonic() < next_update:
                continue
            next_update = time.monotonic() + SECONDS_BETWEEN_UPDATES
            task, done, messages = job.status()
            for message in messages:
                line.clear()
                warnings.warn(reword(message), WindkeelWarning, stacklevel=stacklevel + 1)
            if show is not None and task and not ended:
                show(task, done)
    except BaseException as error:
        # Work that is slow to notice ends by itself, at its next report of progress, and writes no result.
        job.stop((str(error) or "stopped").encode(errors="replace"))
        job.wait(SECONDS_TO_STOP)
        raise
    finally:
        line.clear()
    try:
        job.text()
    except _core.InputError as error:
        raise _core.InputError(reword(str(error))) from None
