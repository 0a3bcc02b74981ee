"""The rules of docs/methods/architecture.md that a compiler does not enforce."""

import graphlib
import re
from collections import defaultdict

import pytest

LAYERS = ("kernels", "src", "host")


@pytest.fixture(scope="module")
def sources(root):
    found = [path for layer in LAYERS for path in (root / layer).rglob("*")]
    return {
        path.relative_to(root): path.read_text() for path in found if path.suffix in {".hpp", ".cpp", ".cu"}
    }


def test_folders_include_each_other_in_one_direction(sources):
    headers = {"/".join(path.parts[1:]): path for path in sources}
    needs = defaultdict(set)
    for path, text in sources.items():
        for name in re.findall(r'#include "([^"]+)"', text):
            # A folder's own subfolder, such as cpu/simd, is a part of it.
            if name in headers and headers[name].parent not in (path.parent, path.parent.parent):
                needs[path.parent].add(headers[name].parent)
    assert len(needs) > 20
    graphlib.TopologicalSorter(needs).prepare()  # raises an error that lists a cycle


def test_the_engine_names_no_flag(windkeel, sources):
    flags = set(re.findall(r"--[a-z][a-z-]+", windkeel.ok("options").stdout))
    assert "--capacity" in flags
    words = re.compile(r'//.*|"(?:[^"\\\n]|\\.)*"')  # comments and text, so that --count is no flag
    engine = {
        path: " ".join(words.findall(text)) for path, text in sources.items() if path.parts[0] != "host"
    }
    named = {str(path): flags & set(re.findall(r"--[a-z][a-z-]+", text)) for path, text in engine.items()}
    assert {path: found for path, found in named.items() if found} == {}


def test_the_host_reaches_no_solver_or_kernel(sources):
    numerical = re.compile(r'#include [<"](Eigen|solvers/|neural/|cpu/|random>|step/(?!battery|lanes|site))')
    host = {str(path): text for path, text in sources.items() if path.parts[0] == "host"}
    assert [path for path, text in host.items() if numerical.search(text)] == []
