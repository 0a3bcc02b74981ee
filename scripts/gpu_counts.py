"""Counts what jobs would ask of a GPU, by running the program on the PTX interpreter. It times no GPU.

It needs a build with the tests. `steps` prints the instructions and bytes of one path's step for each main
kernel, and `jobs` prints the launches, allocations and share of CPU time of three large jobs.
"""

import argparse
import json
import os
import re
import resource
import subprocess
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
FARM = str(ROOT / "data" / "synthetic_farm.csv")
STUDIES = ROOT / "data" / "studies"
BATTERY = ["--capacity", "40MWh", "--power", "20MW"]
SITE = [FARM, "--problem", "site"]

# The only kernels that the host waits for: without them a fit would never end.
STEERING = "judge_sweep|shift_layer"
A100_MEMORY = 40 << 30

# The published peaks of an A100 with 40 GB: 108 multiprocessors at 1.41 GHz, each of which issues four warp
# instructions a cycle and has 32 lanes for double precision.
CYCLES = 108 * 1.41e9
WARP_INSTRUCTIONS_A_SECOND = 4 * CYCLES
DOUBLES_A_SECOND = 32 * CYCLES
BYTES_A_SECOND = 1555e9


@dataclass
class Counts:
    """What the interpreter counted in one run of the program."""

    kernels: dict[str, dict[str, Any]]
    totals: Counter[str]
    cpu_seconds: float


def timed(program: Path, arguments: list[str], env: dict[str, str]) -> float:
    """Runs the program, and returns its CPU time."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    env = {**os.environ, "OMP_WAIT_POLICY": "passive", **env}
    done = subprocess.run([program, *arguments], env=env, capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(f"windkeel {' '.join(arguments)} failed:\n{done.stderr}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def plugin_of(program: Path) -> Path:
    return program.parent / "tests" / "libptx_plugin.so"


def count(program: Path, arguments: list[str], run_only: str | None = None) -> Counts:
    with tempfile.NamedTemporaryFile("r") as file:
        env = {"WINDKEEL_CUDA_PLUGIN": str(plugin_of(program)), "PTX_COUNTS": file.name}
        if run_only is not None:
            env |= {"PTX_RUN_ONLY": run_only, "RUNNER_MEMORY": str(A100_MEMORY)}
        seconds = timed(program, arguments, env)
        found = json.load(file)
    listed = found.pop("kernels")
    kernels = {kernel["name"]: kernel for kernel in listed}
    assert len(kernels) == len(listed), "two kernels have one name"
    totals = Counter[str](found)
    for kernel in kernels.values():
        totals.update({key: value for key, value in kernel.items() if isinstance(value, int)})
    return Counts(kernels, totals, seconds)


def on_paths(job: list[str], paths: int, horizon: int | str, backend: str = "cuda") -> list[str]:
    return [*job, "--paths", str(paths), "--horizon", str(horizon), "--backend", backend]


@dataclass
class Rollout:
    job: list[str]
    paths: int = 64
    steps: int = 240


def farm_run(policy: str, *flags: str) -> list[str]:
    return ["run", FARM, *BATTERY, "--train", "20d", "--policies", policy, *flags]


def study_run(study: str, policy: str, *flags: str) -> list[str]:
    return ["run", str(STUDIES / study), "--policies", policy, *flags]


ROLLOUTS = {
    "`greedy`": Rollout(farm_run("greedy")),
    "`osc`": Rollout(farm_run("osc")),
    "`osc`, single precision": Rollout(farm_run("osc", "--precision", "single")),
    "`adaptive`": Rollout(farm_run("adaptive"), 32, 96),
    "`adaptive`, a site": Rollout(farm_run("adaptive", "--problem", "site"), 32, 96),
    "`smpc`": Rollout(farm_run("smpc"), 2, 2),
    "The market's `smpc`": Rollout(study_run("market/cycle4.toml", "smpc"), 2, 12),
    "The consumer's `mdp`": Rollout(
        study_run("consumer/slow.toml", "mdp", "--states", "2", "--discount", "0.8")
    ),
    "The portfolio's `adp`": Rollout(study_run("portfolio/sto1.toml", "adp"), 64, 101),
}


@dataclass
class Step:
    """The work of one path's step, and the kernel that does most of it."""

    kernel: dict[str, Any]
    work: dict[str, float]

    @property
    def instructions(self) -> float:
        return self.work["instructions"] + self.work["cublas_multiply_adds"]


def step_of(program: Path, rollout: Rollout, run_only: str | None = None) -> Step:
    """Twice the paths less once, so that the fit cancels."""
    jobs = [on_paths(rollout.job, n * rollout.paths, rollout.steps) for n in (1, 2)]
    less, more = (count(program, job, run_only) for job in jobs)
    steps = rollout.paths * rollout.steps
    name = max(more.kernels, key=lambda k: more.kernels[k]["instructions"] - less.kernels[k]["instructions"])
    return Step(
        more.kernels[name], {key: (more.totals[key] - less.totals[key]) / steps for key in more.totals}
    )


def registers_and_stack(program: Path, symbol: str) -> tuple[int, int]:
    """What ptxas makes of the plug-in's PTX of one kernel, for sm_80."""
    modules = re.findall(rb"\n\.version [^\0]*", plugin_of(program).read_bytes())
    with tempfile.NamedTemporaryFile(suffix=".ptx") as file:
        file.write(next(module for module in modules if f".entry {symbol}(".encode() in module))
        file.flush()
        command = ["ptxas", "-v", "-arch=sm_80", "--entry", symbol, file.name, "-o", os.devnull]
        log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    registers, stack = (re.findall(pattern, log)[0] for pattern in (r"(\d+) registers", r"(\d+) bytes stack"))
    return int(registers), int(stack)


def print_table(header: list[str], rows: list[list[str]]) -> None:
    print("| " + " | ".join(header) + " |")
    print("|---" + "|--:" * (len(header) - 1) + "|")
    for row in rows:
        print("| " + " | ".join(row) + " |")
    print(flush=True)


def print_steps(program: Path) -> None:
    counted, estimated = [], []
    for name, rollout in ROLLOUTS.items():
        step = step_of(program, rollout)
        work = step.work
        moved = work["bytes_read"] + work["bytes_written"]
        numbers = [
            step.instructions,
            work["double_precision"],
            moved,
            work["shared_bytes"],
            work["local_bytes"],
        ]
        busy = work["instructions"] / (32 * work["warp_instructions"])
        counted.append([name, *(f"{x:,.0f}" for x in numbers), f"{busy:.0%}"])
        ceilings = [
            WARP_INSTRUCTIONS_A_SECOND / work["warp_instructions"],
            DOUBLES_A_SECOND / work["double_precision"],
            BYTES_A_SECOND / moved,
        ]
        estimated.append([name, *(f"{float(f'{x / 1e6:.2g}'):,g}" for x in ceilings)])
    bytes_in = ["global bytes", "shared bytes", "local bytes"]
    print_table(["policy", "instructions", "in double precision", *bytes_in, "active lanes"], counted)
    print("An estimate of the ceilings on an A100, in millions of steps a second:\n")
    print_table(
        ["policy", "by instruction issue", "by double precision", "by memory, with no cache"], estimated
    )


def large_jobs(folder: Path) -> dict[str, list[str]]:
    """A site's run, a sweep of 32 such cells, and a choice among eight of its batteries.

    They have the default policies but for `optimal`, which runs on the host.
    """
    study = folder / "sweep.toml"
    capacities, powers = [f"{10 * i}MWh" for i in range(1, 9)], [f"{5 * i}MW" for i in range(1, 5)]
    axes = f"[sweep]\ncapacity = {capacities}\npower = {powers}\n"
    study.write_text(f'data = "{FARM}"\nproblem = "site"\n{axes}')
    policies = ["--policies", "none,greedy,adaptive"]
    sizes = ["--capacities", "10MWh,20MWh,40MWh,80MWh", "--durations", "2h,4h", "--capacity-cost", "200/kWh"]
    return {
        "run": ["run", *SITE, *BATTERY, *policies],
        "sweep": ["sweep", str(study), *policies],
        "size": ["size", *SITE, *sizes],
    }


def launches_of(program: Path, job: list[str], paths: int = 10_000, horizon: str = "365d") -> Counts:
    return count(program, on_paths(job, paths, horizon), STEERING)


def main_kernels(counts: Counts) -> dict[str, dict[str, Any]]:
    """The launched kernels that take paths through their steps."""
    return {name: k for name, k in counts.kernels.items() if k["launches"] and "simulate" in name}


def print_jobs(program: Path, paths: int) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, job in large_jobs(Path(folder)).items():
            counts = launches_of(program, job, paths)
            # The whole job takes hours on a CPU, and its time is linear in the paths.
            few, more = (timed(program, on_paths(job, n, "365d", "cpu"), {}) for n in (32, 64))
            whole = few + (more - few) * (paths - 32) / 32
            totals = counts.totals
            fewest = min(kernel["fewest_blocks"] for kernel in main_kernels(counts).values())
            megabytes = (totals["bytes_uploaded"] + totals["bytes_downloaded"]) / 1e6
            numbers = [totals["launches"], fewest, totals["allocations"], megabytes, whole]
            host = [f"{counts.cpu_seconds:.1f}", f"{1 - counts.cpu_seconds / whole:.2%}"]
            rows.append([f"`{name}`", *(f"{x:,.0f}" for x in numbers), *host])
    counted = ["launches", "fewest blocks of a main kernel", "allocations", "MB copied"]
    print_table(["job", *counted, "CPU seconds", "of which on the host", "share in the back end"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["steps", "jobs"])
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "windkeel")
    parser.add_argument("--paths", type=int, default=10_000, help="of the large jobs")
    options = parser.parse_args()
    if not plugin_of(options.program).exists():
        parser.error(
            f"there is no {plugin_of(options.program)}; scripts/test builds it where nvcc is installed"
        )
    if options.table == "steps":
        print_steps(options.program)
    else:
        print_jobs(options.program, options.paths)


if __name__ == "__main__":
    main()
