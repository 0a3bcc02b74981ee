"""What `cmake --install` makes of this build. scripts/check-packages builds each package anew."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from pages import blocks

JOB = ["run", "farm.csv", "--capacity", "94MWh", "--power", "47MW", "--policies", "osc"]


def output(*command, **kwargs):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=900, **kwargs)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def cost_by(*program):
    return json.loads(output(*program, *JOB, "--json"))["policies"]["osc"]["cost"]


@pytest.fixture
def cost(windkeel, sample, tmp_path, monkeypatch):
    """That of the job, by the program in the build folder."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(sample, "farm.csv")
    return cost_by(windkeel.path)


def test_a_moved_prefix_serves_the_command_and_the_documented_program(windkeel, cost, tmp_path):
    output("cmake", "--install", windkeel.path.parent, "--prefix", tmp_path / "first")
    prefix = (tmp_path / "first").rename(tmp_path / "moved prefix")
    assert cost_by(prefix / "bin/windkeel") == cost
    assert [file.name for file in (prefix / "include").rglob("*.*")] == ["windkeel.hpp"]
    exported = output("nm", "-DC", "--defined-only", prefix / "lib/libwindkeel.so").splitlines()
    names = [re.search(r" windkeel::v1::(\w+)|$", line)[1] for line in exported]
    assert sorted(names, key=str) == ["fit", "open", "run", "size", "sweep"]
    if windkeel.path.with_name("libwindkeel_cuda.so").exists():
        assert str(prefix / "lib/windkeel") in output(prefix / "bin/windkeel", "doctor", "--json")

    code = dict(blocks("docs/reference/install.md"))
    (tmp_path / "main.cpp").write_text(code["cpp"])
    (tmp_path / "CMakeLists.txt").write_text(code["cmake"])
    output("cmake", "-G", "Ninja", "-S", ".", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    output("cmake", "--build", "build")
    assert float(output("build/farm")) == cost


def test_the_library_as_cxx17(windkeel, root, cost):
    build = windkeel.path.parent
    source = root / "tests/cli/library_user.cpp"
    output(
        "c++", "-std=c++17", f"-I{root}/include", source, f"-L{build}", "-lwindkeel", f"-Wl,-rpath,{build}"
    )
    assert output("./a.out").splitlines() == [
        "capacity=2 policy=2 path=1 osc",
        "warned 1",
        "saved 1",
        "fitted osc",
        "pays 1",
        "run has no option 'capasity' (did you mean 'capacity'?)",
        "enough",
    ]


def test_the_files_of_a_wheel_stand_alone(windkeel, cost, tmp_path, monkeypatch):
    output("cmake", "--install", windkeel.path.parent, "--component", "python", "--prefix", tmp_path / "site")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    assert cost_by(sys.executable, "-c", "from _windkeel_command import main; main()") == cost
    call = "windkeel.run('farm.csv', capacity='94MWh', power='47MW', policies='osc')"
    script = f"import windkeel; print({call}.cost.item())"
    assert float(output(sys.executable, "-c", script)) == cost
    assert {"py.typed", "_core.pyi"} <= set(os.listdir(tmp_path / "site/windkeel"))


def test_the_citation_has_the_programs_version(windkeel, root):
    version = windkeel.ok("--version").stdout.split()[1]
    assert f"\nversion: {version}\n" in (root / "CITATION.cff").read_text()
