"""The program on the PTX interpreter: `doctor`'s reach, and the counts that keep a GPU busy."""

import re
import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).resolve().parents[2] / "scripts"))
import gpu_counts


@pytest.fixture(scope="module")
def program(windkeel):
    if not gpu_counts.plugin_of(windkeel.path).exists():
        pytest.skip("built without nvcc")
    return windkeel.path


@pytest.fixture(scope="module")
def interpreted(program):
    return {"WINDKEEL_CUDA_PLUGIN": str(gpu_counts.plugin_of(program))}


def test_doctor_passes_and_launches_every_kernel(program, root):
    kernels = gpu_counts.count(program, ["doctor"]).kernels
    in_the_source = {
        name
        for file in (root / "kernels" / "cuda").glob("*.cu")
        for name in re.findall(r"__global__ void\s+(?:__launch_bounds__\(.*?\)\s+)?(\w+)", file.read_text())
    }
    assert {name.split("<")[0] for name in kernels} == in_the_source
    # `probe` is empty, and is only ever asked about.
    assert [name for name, kernel in kernels.items() if kernel["instructions"] == 0] == ["probe"]


def test_doctor_finds_a_fault_in_the_rollouts_of_default_jobs(windkeel, interpreted):
    fault = "simulate_paths<3, false, double>/sub.rn.f64/add.rn.f64"
    done = windkeel("doctor", env={**interpreted, "PTX_PLANT": fault})
    assert done.returncode == 1
    assert "rollout, late prices disagrees with the CPU" in done.stderr


def test_a_whole_run_agrees_with_the_cpu(windkeel, interpreted):
    job = gpu_counts.farm_run("none,greedy,osc,optimal")
    cpu = windkeel.json(*gpu_counts.on_paths(job, 40, 100, "cpu"))["policies"]
    ptx = windkeel.json(*gpu_counts.on_paths(job, 40, 100), env=interpreted)["policies"]
    assert len({scores["cost"] for scores in cpu.values()}) == 4
    for policy, scores in cpu.items():
        assert ptx[policy]["cost"] == pytest.approx(scores["cost"], rel=1e-9)


def test_a_backtest_allocates_and_sends_its_model_once(program):
    def backtest(days):
        job = ["run", gpu_counts.FARM, *gpu_counts.BATTERY, "--policies", "smpc", "--backend", "cuda"]
        return gpu_counts.count(program, [*job, "--train", f"{120 - days}d"], gpu_counts.STEERING).totals

    short, long = backtest(2), backtest(4)
    steps = 2 * 48
    assert long["launches"] >= short["launches"] + 3 * steps
    assert long["allocations"] <= short["allocations"]
    assert long["bytes_uploaded"] - short["bytes_uploaded"] < 2000 * steps


@pytest.mark.parametrize("name", ["run", "sweep", "size"])
def test_allocations_do_not_grow_with_steps_or_paths(program, tmp_path, name):
    job = gpu_counts.large_jobs(tmp_path)[name]
    small = gpu_counts.launches_of(program, job, 5_000, "30d").totals
    large = gpu_counts.launches_of(program, job).totals
    assert large["blocks"] > small["blocks"]
    # Blocks of one size are shared, and which arrays have one size depends on the job.
    assert large["allocations"] <= min(small["allocations"] + 10, 80)


@pytest.mark.parametrize("name", ["run", "sweep", "size"])
def test_the_main_kernels_of_a_large_job_get_200_blocks_a_launch(program, tmp_path, name):
    counts = gpu_counts.launches_of(program, gpu_counts.large_jobs(tmp_path)[name])
    fewest = {name: kernel["fewest_blocks"] for name, kernel in gpu_counts.main_kernels(counts).items()}
    assert len(fewest) >= 2, "those of the rules and of adaptive"
    assert min(fewest.values()) >= 200, fewest


def test_the_work_of_a_step_of_osc(program):
    step = gpu_counts.step_of(program, gpu_counts.ROLLOUTS["`osc`"])
    assert 500 < step.instructions < 750
    assert step.work["bytes_read"] < 60
    assert step.work["local_bytes"] == 0
    assert step.work["instructions"] > 0.95 * 32 * step.work["warp_instructions"], "lanes rarely diverge"


@pytest.mark.parametrize("name", ["`adaptive`", "`adaptive`, a site"])
def test_the_work_of_a_step_of_adaptive(program, name):
    # The fit must really run: one that is only counted leaves forecasts with no terms, which cost nothing.
    step = gpu_counts.step_of(program, gpu_counts.ROLLOUTS[name])
    registers, stack = gpu_counts.registers_and_stack(program, step.kernel["symbol"])
    assert 8_500 < step.instructions <= 9_519
    assert registers <= 128
    assert stack <= 512
