"""Time whole commands of windkeel, of release 0.1 and of the learned policy's prototype."""

import json
import runpy
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

import operations
from timing import ROOT, Timing
from usage import WINDKEEL, measure

RELEASE = "c3a7d90"

FARM = "wind/sdwpf_farm_2021.csv --commit persistence:3h --price-surplus 10"
RUN = f"run {FARM} --capacity 94MWh --power 47MW --policies"
SIZE = f"size {FARM} --policy adaptive --durations 1h,2h,4h --capacity-cost 100/kWh --capacities"


@dataclass(frozen=True)
class Job:
    name: str
    words: str  # {size} stands for the job's size, and {capacities} for that many
    target: float
    tolerance: float  # the share by which our cost may exceed the peer's
    size: int = 0
    counted: tuple[
        int, ...
    ] = ()  # counting operations is slow, so it may be done at these sizes and scaled up


AGAINST_RELEASE = [
    Job("Backtest of `adaptive`", f"{RUN} adaptive", 4, 0.005),
    Job(
        "`adaptive`, 10,000 paths of 2,000 steps",
        f"{RUN} adaptive --horizon 2000 --paths {{size}}",
        4,
        0.01,
        10_000,
        (16, 80),
    ),
    Job(
        "`optimal`, 2,000 paths of 2,000 steps",
        f"{RUN} optimal --horizon 2000 --paths {{size}}",
        4,
        1e-9,
        2_000,
        (16, 80),
    ),
    Job("`size` by `adaptive`, 12 batteries", f"{SIZE} {{capacities}}", 10, 0.005, 4, (1,)),
]
NYISO = Job(
    "`adaptive` on NYISO NYC, trained and scored",
    "run market/nyiso_nyc_2017_2019.csv --problem site --capacity 1MWh --power 0.5MW --efficiency 81%"
    " --wear-cost 10 --known price_day_ahead=11:00 --train 730d --policies adaptive",
    5,
    0.01,
)


def released_program() -> Path:
    """Builds release 0.1 from the repository's history, once."""
    folder = ROOT / "build" / f"release-{RELEASE}"
    program = folder / "build" / "windkeel"
    if not program.exists():
        folder.mkdir(exist_ok=True)
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for step in ("--preset default -DWINDKEEL_CUDA=OFF", "--build build --target windkeel"):
            subprocess.run(["cmake", *step.split()], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return program


def file_of(job: Job, data: Path) -> Path:
    return data / job.words.split()[1]


def command_of(program: Path, job: Job, data: Path, size: int) -> list[str]:
    capacities = ",".join(f"{25 * 2**i}MWh" for i in range(min(size, 4)))
    verb, _, *flags = job.words.format(size=size, capacities=capacities).split()
    return [
        str(program),
        verb,
        str(file_of(job, data)),
        *flags,
        "--threads",
        "1",
        "--backend",
        "cpu",
        "--json",
    ]


def timed(program: Path, job: Job, data: Path, times: int) -> Timing:
    """The answer is the policy's cost, summed over the batteries if there are several."""
    runs = [measure(*command_of(program, job, data, job.size)) for _ in range(times)]
    result = json.loads(runs[0].output)
    if "sizes" in result:
        answer = sum(size["cost_per_step"] for size in result["sizes"])
    else:
        answer = sum(policy["cost"] for policy in result["policies"].values())
    return Timing([run.cpu_seconds for run in runs], answer)


def ours(job: Job, data: Path) -> Timing:
    def count(size: int) -> int:
        return operations.count(command_of(WINDKEEL, job, data, size), "main")

    timing = timed(WINDKEEL, job, data, 3)
    match job.counted:
        case (few, more):
            base = count(few)
            timing.operations = base + (count(more) - base) * (job.size - few) / (more - few)
        case (few,):
            timing.operations = count(few) * job.size / few
        case _:
            timing.operations = count(job.size)
    return timing


def prototype(script: Path, data: Path) -> tuple[float, float]:
    """The seconds of the prototype on the NYISO zone once it is compiled, and what it earns."""
    names = runpy.run_path(str(script))
    file = file_of(NYISO, data)
    for _ in range(2):
        start = time.process_time()
        profit = names["backtest"](names["nyiso"](file))
    return time.process_time() - start, profit
