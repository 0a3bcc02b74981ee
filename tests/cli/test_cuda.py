"""Choosing a back end, `doctor`, and whole runs of the CUDA back end under the runner."""

import ctypes
import json
import shutil
import subprocess

import pytest

BATTERY = ["--capacity", "40MWh", "--power", "20MW"]
SMALL = [*BATTERY, "--train", "10d", "--policies", "greedy,osc", "--paths", 70, "--horizon", 100]


@pytest.fixture(scope="module")
def emulated(windkeel):
    plugin = windkeel.path.parent / "tests" / "libcuda_runner_plugin.so"
    if not plugin.exists():
        pytest.skip("built without the CUDA runner")
    return lambda **machine: {
        "WINDKEEL_CUDA_PLUGIN": str(plugin),
        **{f"RUNNER_{name.upper()}": str(value) for name, value in machine.items()},
    }


@pytest.fixture(scope="module")
def no_driver():
    try:
        ctypes.CDLL("libcuda.so.1")
    except OSError:
        return
    pytest.skip("this machine has an NVIDIA driver")


def head(source, rows, folder):
    short = folder / "slice.csv"
    short.write_text("".join(source.read_text().splitlines(keepends=True)[: rows + 1]))
    return short


def figures(tree, place=""):
    """Every number in nested results but the timings."""
    if not isinstance(tree, dict):
        return {place: tree} if isinstance(tree, int | float) and not place.endswith("seconds") else {}
    return {name: x for key, branch in tree.items() for name, x in figures(branch, f"{place}/{key}").items()}


def assert_runs_agree(windkeel, env, *args):
    cpu = windkeel.json("run", *args, "--backend", "cpu")
    cuda = windkeel.json("run", *args, "--backend", "cuda", env=env)
    assert (cpu["backend"], cuda["backend"]) == ("cpu", "cuda-emulated")
    assert all(scores["cost"] != 0 for scores in cpu["policies"].values())
    assert figures(cuda["policies"]) == pytest.approx(figures(cpu["policies"]), rel=1e-9)


def test_a_whole_run_on_a_real_site_agrees_with_the_cpu(windkeel, emulated, real_data, tmp_path):
    site = head(real_data / "wind" / "sdwpf_farm_2021.csv", 3000, tmp_path)
    policies = ["--policies", "none,greedy,osc,optimal"]
    study = [site, *BATTERY, "--commit", "persistence:3h", "--price-surplus", 10, "--train", "10d", *policies]
    assert_runs_agree(windkeel, emulated(), *study, "--paths", 150, "--horizon", 400)


@pytest.mark.parametrize(
    "flags", [[], ["--discount", 0.99, "--price-delay", "2h"], ["--precision", "single"]], ids=str
)
def test_a_whole_run_agrees_in_any_order_and_little_memory(windkeel, emulated, sample, flags):
    assert_runs_agree(windkeel, emulated(backwards=1, memory=1_000_000), sample, *SMALL, *flags)


def test_a_fit_agrees_with_the_cpu(windkeel, emulated, sample):
    fit = ["fit", sample, *BATTERY, "--train", "10d", "--policy", "osc", "--discount", 0.99]
    cuda = windkeel.json(*fit, "--backend", "cuda", env=emulated())
    assert cuda["backend"] == "cuda-emulated"
    assert cuda["value"] == pytest.approx(windkeel.json(*fit, "--backend", "cpu")["value"], rel=1e-9)


def test_the_program_links_no_cuda_library(windkeel):
    libraries = subprocess.run(["ldd", windkeel.path], capture_output=True, text=True, check=True).stdout
    assert "libc.so" in libraries
    assert not any(name in libraries for name in ("libcuda", "libcublas"))


def test_with_no_driver_auto_is_the_cpu_and_cuda_is_refused(windkeel, sample, no_driver):
    done = windkeel.ok("run", sample, *SMALL, "--json")
    assert json.loads(done.stdout)["backend"] == "cpu"
    assert "using the CPU" not in done.stderr
    assert "no NVIDIA driver" in windkeel.refuses("run", sample, *SMALL, "--backend", "cuda")
    assert "no NVIDIA driver" in windkeel.ok("doctor").stdout
    assert windkeel.json("doctor")["cuda"]["devices"] == []


@pytest.mark.parametrize(
    ("machine", "reason"),
    [
        ({"devices": 0}, "CUDA_VISIBLE_DEVICES"),
        ({"driver_status": 35}, "supports CUDA 11.8"),
        ({"capability": 61}, "(sm_61, 1024 MiB): this build has no code for it"),
    ],
)
def test_an_unusable_gpu_is_explained(windkeel, emulated, sample, machine, reason):
    env = emulated(**machine)
    assert reason in windkeel.refuses("run", sample, *SMALL, "--backend", "cuda", env=env)
    done = windkeel.ok("run", sample, *SMALL, "--device", 0, "--json", env=env)
    assert json.loads(done.stdout)["backend"] == "cpu"
    assert reason in done.stderr
    doctor = windkeel("doctor", env=env)
    assert doctor.returncode == 1
    assert reason in doctor.stdout


def test_auto_takes_the_gpu_only_for_a_large_job(windkeel, emulated, sample, tmp_path):
    def takes_the_gpu(*job):
        # The GPU fails at once, so that a large job need not be run.
        done = windkeel(*job, env=emulated(failing_allocation=1))
        assert done.returncode == 0 or "the GPU failed" in done.stderr, done.stderr
        return done.returncode != 0

    run = ["run", sample, *BATTERY, "--train", "10d"]
    assert not takes_the_gpu(*run, "--policies", "osc")
    assert not takes_the_gpu("fit", sample, *BATTERY)
    assert not takes_the_gpu(*run, "--policies", "osc", "--paths", 3000, "--horizon", 100)
    assert takes_the_gpu(*run, "--policies", "osc", "--paths", 100_000, "--horizon", "365d")
    assert not takes_the_gpu(*run, "--policies", "adaptive,optimal", "--paths", 15_000)
    assert takes_the_gpu(*run, "--policies", "adaptive", "--paths", 30_000)
    assert takes_the_gpu(*run, "--policies", "osc", "--device", 0)
    size = ["size", sample, "--capacity-cost", "200/kWh", "--policy", "greedy"]
    assert not takes_the_gpu(*size, "--paths", 10)
    assert takes_the_gpu(*size, "--paths", 30_000)
    study = tmp_path / "sweep.toml"
    capacities = [f"{i}MWh" for i in range(1, 101)]
    study.write_text(f'data = "{sample}"\npolicies = ["greedy"]\n[sweep]\ncapacity = {capacities}\n')
    assert not takes_the_gpu("sweep", study, "--paths", 10)
    assert takes_the_gpu("sweep", study, "--paths", 5000)


def test_a_driver_with_no_plugin_gets_a_warning(windkeel, sample, tmp_path):
    alone = type(windkeel)()
    alone.path = shutil.copy(windkeel.path, tmp_path)
    subprocess.run(
        ["cc", "-shared", "-xc", "-", "-o", tmp_path / "libcuda.so.1"], input=b"int x;", check=True
    )
    env = {"LD_LIBRARY_PATH": str(tmp_path)}
    advice = "install the package windkeel-cuda"
    for flags in [[], ["--device", 0]]:
        assert alone.ok("run", sample, *SMALL, *flags, env=env).stderr.count(advice) == 1
    assert advice not in alone.ok("run", sample, *SMALL, "--backend", "cpu", env=env).stderr
    assert advice in alone.refuses("run", sample, *SMALL, "--backend", "cuda", env=env)
    assert advice in alone.ok("doctor", env=env).stdout


def test_bench_times_the_cpu_where_there_is_no_gpu(windkeel, no_driver, tmp_path):
    text = windkeel.ok(
        "doctor", "--bench", "--paths", 4, "--horizon", 24, env={"TMPDIR": str(tmp_path)}
    ).stdout
    assert all(
        words in text for words in ("GPU: none", "CPU seconds", "sweep, 32 cells", "size, 8 batteries")
    )
    assert "GPU seconds" not in text
    assert list(tmp_path.iterdir()) == []
    assert "only with --bench" in windkeel.refuses("doctor", "--paths", 4)


def test_bench_compares_whole_jobs_and_times_no_emulation(windkeel, emulated):
    bench = windkeel.json("doctor", "--bench", "--paths", 4, "--horizon", 6, env=emulated())["bench"]
    assert (bench["device"], len(bench["jobs"])) == (0, 6)
    for job in bench["jobs"]:
        assert job["cpu_seconds"] > 0
        assert job["gpu_seconds"] is None
        assert job["difference"] < 1e-3


def test_a_file_that_is_not_the_plugin_is_explained(windkeel, sample):
    env = {"WINDKEEL_CUDA_PLUGIN": str(sample)}
    assert "does not load" in windkeel.refuses("run", sample, *SMALL, "--backend", "cuda", env=env)


def test_device_chooses_among_gpus(windkeel, emulated, sample):
    env = emulated(devices=2)
    assert windkeel.json("run", sample, *SMALL, "--device", 1, env=env)["backend"] == "cuda-emulated"
    assert "this machine has 2" in windkeel.refuses("run", sample, *SMALL, "--device", 2, env=env)
    assert "below 2" in windkeel.refuses("doctor", "--device", 2, env=env)
    assert [gpu["index"] for gpu in windkeel.json("doctor", "--device", 1, env=env)["cuda"]["devices"]] == [1]


@pytest.mark.parametrize("failing", ["allocation", "launch", "kernel", "cublas"])
def test_a_failure_is_an_error_and_no_result(windkeel, emulated, sample, tmp_path, failing):
    env = emulated(**{f"failing_{failing}": 2})
    done = windkeel("run", sample, *SMALL, "--backend", "cuda", "-o", tmp_path / "out.h5", env=env)
    assert (done.returncode, done.stdout) == (1, "")
    assert "the GPU failed while" in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_doctor_checks_every_kernel_and_times_no_emulation(windkeel, emulated):
    (gpu,) = windkeel.json("doctor", env=emulated())["cuda"]["devices"]
    assert (gpu["backend"], gpu["problem"]) == ("cuda-emulated", None)
    assert {"move costs", "policy iteration", "rollout", "summary"} <= {
        kernel["name"] for kernel in gpu["kernels"]
    }
    assert all(kernel["passed"] and kernel["per_second"] is None for kernel in gpu["kernels"])
    text = windkeel.ok("doctor", env=emulated()).stdout
    assert "on no GPU" in text
    assert "a second" not in text


@pytest.mark.parametrize(
    ("machine", "reason"),
    [
        ({"wrong_download": 1}, "move costs disagrees with the CPU"),
        ({"failing_cublas": 1}, "evaluating policies"),
    ],
)
def test_doctor_fails_a_faulty_gpu(windkeel, emulated, machine, reason):
    done = windkeel("doctor", env=emulated(**machine))
    assert done.returncode == 1
    assert "FAILED" in done.stdout
    assert reason in done.stderr


@pytest.mark.parametrize("flags", [[], ["--actions", 5]], ids=str)
def test_the_consumer_agrees_with_the_cpu(windkeel, emulated, root, flags):
    study = [
        root / "data" / "studies" / "consumer" / "slow.toml",
        "--states",
        2,
        "--levels",
        7,
        "--discount",
        0.8,
    ]
    assert_runs_agree(windkeel, emulated(backwards=1), *study, *flags, "--paths", 70, "--horizon", 50)


def test_the_consumers_given_paths_agree_in_little_memory(windkeel, emulated, sample):
    series = ["--problem", "consumer", "--demand", "actual", "--pv", "committed", "--price", "price_shortage"]
    flags = ["--train", "10d", "--policies", "greedy,ola", "--states", 2, "--paths", 70, "--horizon", 200]
    assert_runs_agree(windkeel, emulated(memory=250_000), sample, *series, *BATTERY, *flags)


def test_a_sites_paths_through_the_seasons_agree(windkeel, emulated, sample):
    flags = ["--problem", "site", *BATTERY, "--train", "100d", "--policies", "none,greedy"]
    flags += ["--paths", 70, "--horizon", "5d"]
    assert "within 30 days of the date" in windkeel.ok("run", sample, *flags).stdout
    assert_runs_agree(windkeel, emulated(), sample, *flags)
