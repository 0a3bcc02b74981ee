"""Run one of windkeel's Google Benchmarks on given input."""

import json
import math
import os
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import operations

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = str(ROOT / "build" / "bench" / "windkeel_bench")


@dataclass
class Timing:
    seconds: list[float]  # of each repetition
    answer: float = math.nan
    operations: float = 0
    bytes_read: float = 0  # of the input, once
    rate: float = 0  # the most items a second
    counters: dict[str, Any] = field(default_factory=dict)  # all that the first repetition reported


def benchmark(
    name: str, inputs: Mapping[str, Any], *, count: bool = False, clock: str = "cpu_time", isa: str = ""
) -> Timing:
    """`inputs` are the arrays that bench/inputs.hpp reads. `count` also counts the operations."""
    with tempfile.TemporaryDirectory() as folder:
        for file, numbers in inputs.items():
            np.asarray(numbers, float).tofile(f"{folder}/{file}.bin")
        env = {**os.environ, "WINDKEEL_BENCH_INPUT": folder} | ({"WINDKEEL_ISA": isa} if isa else {})
        command = [PROGRAM, f"--benchmark_filter=^{name}$", "--benchmark_format=json"]
        output = subprocess.check_output([*command, "--benchmark_repetitions=3"], env=env)
        runs = [run for run in json.loads(output)["benchmarks"] if run["run_type"] == "iteration"]
        timing = Timing([run[clock] / 1000 for run in runs], runs[0].get("answer", math.nan))
        timing.counters = runs[0]
        timing.rate = max(run.get("items_per_second", 0) for run in runs)
        timing.bytes_read = sum(file.stat().st_size for file in Path(folder).iterdir())
        if count:  # with no time to fill, the loop runs once
            timing.operations = operations.count([*command, "--benchmark_min_time=1e-9"], "*timed_loop*", env)
    return timing
