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
SIZE = f"size {FARM} --policy adaptive --capacity-cost 100/kWh"
NYC = (
    "run market/nyiso_nyc_2017_2019.csv --problem site --capacity 1MWh --power 0.5MW --efficiency 81%"
    " --wear-cost 10 --known price_day_ahead=11:00 --policies adaptive"
)
FEW_DAYS = "--train 6d --score-for 3d"


@dataclass(frozen=True)
class Job:
    name: str
    words: str
    full: str  # the flags of the job that is timed
    short: str  # those of a short one, on which operations are counted
    target: float
    tolerance: float  # the share by which our cost may exceed the peer's


AGAINST_RELEASE = [
    Job("Backtest of `adaptive`", f"{RUN} adaptive", "", FEW_DAYS, 4, 0.005),
    Job(
        "`adaptive`, 10,000 paths of 2,000 steps",
        f"{RUN} adaptive --horizon 2000",
        "--paths 10000",
        "--paths 320 --train 4d",
        4,
        0.01,
    ),
    Job(
        "`optimal`, 2,000 paths of 2,000 steps",
        f"{RUN} optimal --horizon 2000",
        "--paths 2000",
        "--paths 200",
        4,
        1e-9,
    ),
    Job(
        "`size` by `adaptive`, 12 batteries",
        SIZE,
        "--capacities 25MWh,50MWh,100MWh,200MWh --durations 1h,2h,4h",
        f"--capacities 50MWh --durations 1h,4h {FEW_DAYS}",
        10,
        0.005,
    ),
]
NYISO = Job(
    "`adaptive` on NYISO NYC, trained and scored", NYC, "--train 730d", "--train 40d --score-for 20d", 5, 0.01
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


def command_of(program: Path, job: Job, data: Path, length: str) -> list[str]:
    verb, _, *flags = f"{job.words} {length}".split()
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
    runs = [measure(*command_of(program, job, data, job.full)) for _ in range(times)]
    result = json.loads(runs[0].output)
    if "sizes" in result:
        answer = sum(size["cost_per_step"] for size in result["sizes"])
    else:
        answer = sum(policy["cost"] for policy in result["policies"].values())
    return Timing([run.cpu_seconds for run in runs], answer)


def ours(job: Job, data: Path) -> Timing:
    """Valgrind is far too slow for the whole job, so the rate of operations is that of the short one."""
    timing = timed(WINDKEEL, job, data, 3)
    short = command_of(WINDKEEL, job, data, job.short)
    rate = operations.count(short, "main") / min(measure(*short).cpu_seconds for _ in range(3))
    timing.operations = rate * min(timing.seconds)
    return timing


def prototype(script: Path, data: Path) -> tuple[float, float]:
    """The seconds of the prototype on the NYISO zone once it is compiled, and what it earns."""
    names = runpy.run_path(str(script))
    file = file_of(NYISO, data)
    for _ in range(2):
        start = time.process_time()
        profit = names["backtest"](names["nyiso"](file))
    return time.process_time() - start, profit
