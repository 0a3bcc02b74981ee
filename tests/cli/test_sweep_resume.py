"""However a sweep is split, stopped or resumed, its arrays have the same bits."""

import json
import os
import random
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import pytest

STUDY = """
data = "farm.csv"
train = "10d"
policies = ["greedy", "osc"]
levels = 20
paths = 6000
horizon = 96
stop_within = "1.8%"
traces = [3]
threads = 1
[sweep]
seed = [1, 2, 3, 4, 5]
capacity = ["5MWh", "100MWh", "900MWh"]
"""

# Shared memory between ranks and loopback to the launcher, so that nothing leaves this machine.
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none"]
MPI_SETTINGS = {
    "OMPI_MCA_plm": "isolated",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "LSAN_OPTIONS": "detect_leaks=0",  # Open MPI keeps memory to the end
}


class Sweep:
    def __init__(self, program, sample, folder):
        self.program, self.folder = program, folder
        self.study, self.data, self.output = folder / "study.toml", folder / "farm.csv", folder / "out.h5"
        self.journal = folder / "out.h5.journal"
        self.study.write_text(STUDY)
        self.data.write_text("".join(sample.read_text().splitlines(keepends=True)[:600]))
        self.args = ["sweep", self.study, "-o", self.output]
        self.started = []

    def start(self, *flags, ranks=1):
        if ranks > 1 and not (
            shutil.which("mpirun") and self.program.path.with_name("libwindkeel_mpi.so").exists()
        ):
            pytest.skip("built without MPI")
        command = [*([*MPIRUN, "-n", ranks] if ranks > 1 else []), self.program.path, *self.args, *flags]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
        self.started.append(
            subprocess.Popen(map(str, command), text=True, env=os.environ | MPI_SETTINGS, **pipes)
        )
        return self.started[-1]

    def finish(self, *flags, ranks=1):
        job = self.start("--json", *flags, ranks=ranks)
        out, errors = job.communicate(timeout=300)
        assert job.returncode == 0, errors
        return json.loads(out)

    def saved(self):
        try:
            return self.journal.stat().st_size
        except FileNotFoundError:
            return 0

    def wait_for(self, job, size):
        while job.poll() is None and self.saved() <= size:
            time.sleep(0.0005)

    def fill_disk(self, size, *flags):
        """A limit on the size of files stands in for a full disk."""
        done = self.program(
            *self.args, *flags, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
        )
        assert done.returncode == 1 and "cannot write" in done.stderr and "--resume" in done.stderr, (
            done.stderr
        )

    def arrays(self):
        assert sorted(file.name for file in self.folder.iterdir()) == ["farm.csv", "out.h5", "study.toml"]
        with h5py.File(self.output) as file:
            return {
                name: array[()].tolist() if array.dtype == object else array[()].tobytes()
                for name, array in file.items()
            }


@pytest.fixture
def sweep(windkeel, sample, tmp_path):
    made = Sweep(windkeel, sample, tmp_path)
    yield made
    for job in made.started:
        job.terminate()
        job.communicate()


@pytest.fixture(scope="module")
def expected(windkeel, sample, tmp_path_factory):
    plain = Sweep(windkeel, sample, tmp_path_factory.mktemp("plain"))
    assert len({cell["paths"] for cell in plain.finish()["cells"]}) > 2, (
        "cells should stop at different looks"
    )
    with h5py.File(plain.output) as file:
        assert file["cost"].compression == "gzip" and file["cost"].chunks
    return plain.arrays()


@pytest.mark.parametrize(("ranks", "threads"), [(1, 3), (3, 1)])
def test_ranks_and_threads_change_no_bit(sweep, expected, ranks, threads):
    assert sweep.finish("--threads", threads, ranks=ranks)["ranks"] == ranks
    assert sweep.arrays() == expected


def test_ranks_share_the_paths_of_one_batch(sweep):
    flags = ["--seed", 1, "--stop-within", "0.001%", "--horizon", 288]
    sweep.finish(*flags)
    alone = sweep.arrays()
    sweep.finish(*flags, ranks=3)
    assert sweep.arrays() == alone


def test_kills_at_random_moments_change_no_bit(sweep, expected):
    draws, kills = random.Random(1), 0
    while not sweep.output.exists():
        job = sweep.start("--resume")
        if draws.random() < 0.8:  # otherwise it dies as it starts
            sweep.wait_for(job, sweep.saved() + draws.randrange(100_000))
        time.sleep(draws.uniform(0, 0.01))
        job.kill()
        assert job.wait() in (0, -signal.SIGKILL), job.stderr.read()
        kills += job.returncode != 0 and sweep.saved() > 0
    sweep.finish("--resume")
    assert kills >= 3
    assert sweep.arrays() == expected


def test_a_lost_rank_loses_no_finished_work(sweep, expected):
    job = sweep.start(ranks=3)
    sweep.wait_for(job, 200_000)  # more than the openings of all five batches
    ranks = [
        int(pid)
        for file in Path(f"/proc/{job.pid}/task").glob("*/children")
        for pid in file.read_text().split()
    ]
    os.kill(ranks[-1], signal.SIGKILL)
    assert job.wait(timeout=60) != 0
    assert not sweep.output.exists()
    assert sweep.finish("--resume", ranks=2)["effort"]["resumed_share"] > 0
    assert sweep.arrays() == expected


def test_an_error_under_mpi_is_said_once(sweep):
    job = sweep.start("--soc-min", "50MWh", ranks=3)
    assert job.communicate(timeout=60)[1].count("windkeel: error") == 1
    assert job.returncode == 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_cleanly(sweep, number):
    job = sweep.start(
        "--paths", 200_000, "--horizon", 100_000, "--stop-within", "0.0001%", "--traces", "none"
    )
    sweep.wait_for(job, 0)
    job.send_signal(number)
    out, errors = job.communicate(timeout=30)
    assert (job.returncode, out) == (1, "")
    assert "stopped by" in errors and "--resume" in errors
    assert sweep.saved() > 0 and not sweep.output.exists()


def test_two_sweeps_cannot_write_one_output(windkeel, sweep, tmp_path):
    job = sweep.start(
        "--paths", 200_000, "--horizon", 100_000, "--stop-within", "0.0001%", "--traces", "none"
    )
    sweep.wait_for(job, 0)
    job.send_signal(signal.SIGSTOP)
    try:
        (tmp_path / "link").symlink_to(tmp_path)
        assert "another sweep" in windkeel.refuses(*sweep.args, "--resume")
        assert "another sweep" in windkeel.refuses("sweep", sweep.study, "-o", tmp_path / "link" / "out.h5")
        assert sweep.saved() > 0
    finally:
        job.kill()


def test_a_full_disk_and_a_damaged_journal_cost_only_what_was_lost(sweep, expected):
    sweep.fill_disk(150_000)
    damaged = bytearray(sweep.journal.read_bytes())
    damaged[100_000] ^= 1
    sweep.journal.write_bytes(damaged)
    sweep.fill_disk(300_000, "--resume")
    assert not sweep.output.exists()
    assert 0.1 < sweep.finish("--resume")["effort"]["resumed_share"] < 1
    assert sweep.arrays() == expected


def test_a_failed_last_write_keeps_the_old_output_and_all_the_work(sweep):
    sweep.output.write_text("an earlier result")
    flags = ["--paths", 4, "--seed", 1, "--traces", "none"]
    sweep.fill_disk(20_000, *flags)
    assert sweep.output.read_text() == "an earlier result"
    effort = sweep.finish("--resume", *flags)["effort"]
    assert (effort["resumed_share"], effort["tasks"]) == (1, 0)


def test_only_the_same_study_and_data_are_resumed(windkeel, sweep, expected):
    sweep.fill_disk(100_000)
    saved, data = sweep.journal.read_bytes(), sweep.data.read_text()
    assert "add --resume" in windkeel.refuses(*sweep.args)
    assert "horizon was 96, and is 97" in windkeel.refuses(*sweep.args, "--resume", "--horizon", 97)
    assert "power was not set" in windkeel.refuses(*sweep.args, "--resume", "--power", "1MW")
    sweep.study.write_text(STUDY.replace("900MWh", "800MWh"))
    assert "800MWh" in windkeel.refuses(*sweep.args, "--resume")
    sweep.study.write_text("# a comment changes nothing\n" + STUDY)
    sweep.data.write_text(data[: data.rindex(",")] + ",1\n")
    assert "farm.csv" in windkeel.refuses(*sweep.args, "--resume")
    assert sweep.journal.read_bytes() == saved
    sweep.data.write_text(data)
    sweep.finish("--resume", "--threads", 2)
    assert sweep.arrays() == expected
    assert sweep.finish("--resume")["effort"]["tasks"] == 0
    assert "another study" in windkeel.refuses(*sweep.args, "--resume", "--horizon", 97)


@pytest.mark.parametrize("data", ["farm.csv", "exports"], ids=["file", "folder"])
def test_data_that_changes_under_a_sweep_stops_it(sweep, data):
    if data == "exports":
        (sweep.folder / data).mkdir()
        sweep.data = sweep.data.rename(sweep.folder / data / "farm.csv")
    sweep.study.write_text(STUDY.replace("[1, 2, 3, 4, 5]", str(list(range(100)))).replace("farm.csv", data))
    job = sweep.start()
    sweep.wait_for(job, 0)
    with sweep.data.open("a") as file:
        file.write("\n")
    assert f"{data} changed" in job.communicate(timeout=60)[1]
    assert job.returncode == 2


def test_the_output_may_lie_in_the_folder_of_the_data(windkeel, sweep):
    (exports := sweep.folder / "exports").mkdir()
    sweep.data.rename(exports / "farm.csv")
    sweep.study.write_text(STUDY.replace("farm.csv", "exports").replace("paths = 6000", "paths = 8"))
    assert len(windkeel.json("sweep", sweep.study, "-o", exports / "out.h5")["cells"]) == 15


def test_a_fit_does_not_take_the_name_of_an_unfinished_sweep(windkeel, sweep):
    sweep.fill_disk(200_000)
    work = sweep.journal.read_bytes()
    fit = ("fit", sweep.data, "--capacity", "5MWh", "--policy", "greedy", "-o", sweep.output)
    assert "unfinished sweep" in windkeel.refuses(*fit)
    assert sweep.journal.read_bytes() == work and not sweep.output.exists()


def test_a_file_in_the_journals_place_is_left_alone(windkeel, sweep):
    sweep.journal.write_text("my diary")
    assert "not a sweep's journal" in windkeel.refuses(*sweep.args)
    assert sweep.journal.read_text() == "my diary"


BACKTESTS = "\n".join(
    x for x in STUDY.splitlines() if not x.startswith(("paths", "stop", "traces", "horizon"))
)


@pytest.mark.parametrize(("ranks", "threads"), [(1, 3), (3, 1)])
def test_one_batch_of_backtests_is_split_among_idle_workers(sweep, ranks, threads):
    sweep.study.write_text(BACKTESTS)
    assert sweep.finish("--seed", 1)["effort"]["tasks"] == 1
    alone = sweep.arrays()
    found = sweep.finish("--seed", 1, "--threads", threads, ranks=ranks)
    assert (found["effort"]["tasks"], found["ranks"]) == (3, ranks)
    assert sweep.arrays() == alone


def test_a_batch_of_few_paths_is_split_by_cell(sweep):
    flags = ["--seed", 1, "--paths", 8]
    assert sweep.finish(*flags)["effort"]["tasks"] == 2  # one fits the batch, and one scores it
    alone = sweep.arrays()
    assert sweep.finish(*flags, ranks=3)["effort"]["tasks"] >= 6
    assert sweep.arrays() == alone


def test_a_batch_that_was_split_resumes_whole(sweep):
    sweep.study.write_text(BACKTESTS)
    sweep.finish("--seed", 1)
    alone = sweep.arrays()
    sweep.output.unlink()
    sweep.fill_disk(25_000, "--seed", 1, "--threads", 3)
    effort = sweep.finish("--seed", 1, "--resume")["effort"]
    assert (effort["resumed_share"], effort["tasks"]) == (pytest.approx(1 / 3), 1)
    assert sweep.arrays() == alone


def test_backtests_resume_and_spread_over_ranks(sweep):
    sweep.study.write_text(BACKTESTS)
    sweep.finish()
    alone = sweep.arrays()
    sweep.output.unlink()
    sweep.fill_disk(150_000)
    assert 0 < sweep.finish("--resume", ranks=3)["effort"]["resumed_share"] < 1
    assert sweep.arrays() == alone
