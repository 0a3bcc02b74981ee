"""The time and memory of a whole command.

A child's peak memory starts from its parent's, so this module imports nothing large.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

WINDKEEL = Path(__file__).resolve().parents[1] / "build" / "windkeel"


@dataclass
class Usage:
    seconds: float  # on the clock
    cpu_seconds: float
    megabytes: float  # the peak of the largest process
    output: str


def measure(*words: object, env: Mapping[str, str] | None = None) -> Usage:
    """Runs a program to its end. `env` is added to the environment."""
    line = [str(word) for word in words]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        job = subprocess.Popen(
            line, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, env={**os.environ, **(env or {})}
        )
        _, status, usage = os.wait4(job.pid, 0)
        seconds = time.perf_counter() - start
        job.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if job.returncode != 0:
            sys.exit(f"{' '.join(line)} failed:\n{errors.read()}")
        return Usage(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6, output.read())
