"""The commands and programs in the README, the tutorial and the Python page run as they are printed."""

import os
import re
import shutil
import subprocess

import pytest
import xarray as xr
from pages import blocks, indented_lines

pytestmark = pytest.mark.filterwarnings("ignore::windkeel.WindkeelWarning")


def shell(script, **env):
    command = ["bash", "-euo", "pipefail", "-c", script]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, env={**os.environ, **env})
    assert done.returncode == 0, script + done.stderr
    return done.stdout


def run_python(page):
    names = {}
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, page, "exec"), names)
    return names


def test_the_readme(windkeel, root, sample, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(sample, "farm.csv")
    (tmp_path / "build").symlink_to(windkeel.path.parent)
    (tmp_path / "data").symlink_to(root / "data")
    lines = indented_lines("README.md")
    scripts = {line.split()[0] for line in lines if line.startswith("scripts/")}
    assert scripts and scripts <= set(
        (root / ".ci/run").read_text().split()
    )  # they build, so CI runs them itself
    printed = [shell(line) for line in lines if not line.startswith("scripts/")]
    assert printed and all(printed)
    assert "windkeel" in run_python("README.md")


def test_the_tutorial_reaches_one_decision_by_every_way(windkeel, root, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(root / "data/tutorial", tmp_path / "tutorial"))
    printed, quoted = "", []
    for language, text in blocks("docs/guides/wind-farm.md"):
        if language == "toml":
            (tmp_path / "tutorial/site.toml").write_text(text)
        if language == "sh":
            printed = shell(text, PATH=f"{windkeel.path.parent}:{os.environ['PATH']}")
        if language == "text":
            assert text in printed
            quoted.append(text)
    names = run_python("docs/guides/wind-farm.md")
    xr.testing.assert_equal(names["run"], xr.load_dataset("run.h5"))
    xr.testing.assert_equal(names["sizes"], xr.load_dataset("size.h5"))
    xr.testing.assert_allclose(names["from_frames"], names["sizes"], rtol=1e-9)
    assert names["from_frames"].verdict + "\n" == quoted[0]


def test_the_python_page(sample, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(sample, "farm.csv")
    names = run_python("docs/reference/python.md")
    assert names["grid"].cost.shape == (2, 2, 1, 1)
    assert names["step"]["discharge_mw"] == pytest.approx(50 - 41.5)
    assert names["returns"] == pytest.approx(-names["scored"].cost.sel(policy="patient").values)
    xr.testing.assert_identical(names["twin"].to_dataset(), names["again"].to_dataset())


def test_every_link_leads_somewhere_and_every_page_is_listed(root):
    def anchors(page):
        headings = re.findall(r"^#+ (.*)$", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}

    pages = sorted((root / "docs").rglob("*.md"))
    for page in [root / "README.md", *pages]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (page.name, file, anchor)
    assert all(f"({page.relative_to(root)})" in (root / "README.md").read_text() for page in pages)
