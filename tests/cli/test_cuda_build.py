"""How CMake chooses nvcc, its host compiler and the GPUs to compile for. Only the plug-in is configured."""

import os
import re
import shutil
import subprocess

import pytest

pytestmark = pytest.mark.skipif(not shutil.which("nvcc"), reason="no CUDA Toolkit")


@pytest.fixture
def configure(root, tmp_path):
    def run(*options, **env):
        (tmp_path / "cmake").symlink_to(root / "cmake")
        (tmp_path / "CMakeLists.txt").write_text(
            "cmake_minimum_required(VERSION 3.25)\nproject(plugin CXX)\n"
            "add_library(windkeel_steps INTERFACE)\n"
            f"add_subdirectory({root}/kernels/cuda cuda)\n"
        )
        command = ["cmake", "-GNinja", "-S", tmp_path, "-B", tmp_path / "build", *options]
        done = subprocess.run(command, capture_output=True, text=True, env={**os.environ, **env})
        files = (tmp_path / "build").rglob("*.ninja")
        return done.returncode, " ".join(done.stderr.split()), "".join(file.read_text() for file in files)

    return run


def code_in(rules):
    return {kind for kinds in re.findall(r"code=\[(.*?)\]", rules) for kind in kinds.split(",")}


def script(file, text):
    file.write_text(f"#!/bin/sh\n{text}\n")
    file.chmod(0o755)
    return str(file)


def test_the_default_has_machine_code_for_the_gpus_of_clusters(configure):
    assert code_in(configure()[2]) - {"sm_70"} == {"sm_75", "sm_80", "sm_90", "compute_90"}


def test_the_standard_options_are_obeyed(configure, tmp_path):
    nvcc = script(tmp_path / "nvcc", f'exec {shutil.which("nvcc")} "$@"')
    options = [f"-DCMAKE_CUDA_COMPILER={nvcc}", "-DCMAKE_CUDA_ARCHITECTURES=86-real"]
    status, errors, rules = configure(
        *options, "-DCMAKE_CUDA_FLAGS=-DMINE", "-DWINDKEEL_CUDA_ARCHITECTURES=75"
    )
    assert (status, errors, code_in(rules)) == (0, "", {"sm_86"})
    assert nvcc in rules
    assert "-DMINE" in rules


def test_the_standard_environment_is_obeyed(configure, tmp_path):
    nvcc = script(tmp_path / "nvcc", f'exec {shutil.which("nvcc")} "$@"')
    host = script(tmp_path / "g++", 'exec g++ "$@"')
    status, errors, rules = configure(CUDACXX=nvcc, CUDAHOSTCXX=host, CUDAARCHS="89")
    assert (status, errors, code_in(rules)) == (0, "", {"sm_89", "compute_89"})
    assert nvcc in rules
    assert host in rules


def test_a_compiler_that_the_toolkit_rejects_leaves_a_cpu_build(configure, tmp_path):
    from_the_future = script(tmp_path / "g++", 'exec g++ -U__GNUC__ -D__GNUC__=99 "$@"')
    status, errors, rules = configure(f"-DCMAKE_CUDA_HOST_COMPILER={from_the_future}")
    assert status == 0
    assert "Building for the CPU only" in errors
    assert "unsupported GNU version" in errors
    assert "windkeel_cuda" not in rules


def test_an_architecture_that_is_too_old_is_refused(configure):
    status, errors, _ = configure("-DCMAKE_CUDA_ARCHITECTURES=60")
    assert status != 0
    assert "It needs sm_70 or later" in errors
