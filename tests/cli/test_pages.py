"""The commands and programs in the README, the guides and the Python page run as they are printed."""

import os
import re
import shutil
import subprocess
import sys

import pytest
import xarray as xr
from pages import ROOT, blocks, indented_lines

pytestmark = pytest.mark.filterwarnings("ignore::windkeel.WindkeelWarning")

GUIDES = sorted(page.name for page in (ROOT / "docs/guides").glob("*.md"))
# The pages round their figures to two or three digits, and need no edit when a policy changes slightly.
QUOTED_WITHIN = 0.04


def shell(script, **env):
    command = ["bash", "-euo", "pipefail", "-c", script]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, env={**os.environ, **env})
    assert done.returncode == 0 and done.stdout, script + done.stderr


def follow(page, program):
    """Does what the page says, in order, and gives the names that its Python defines."""
    studies = iter(re.findall(r"Save this \w+ as `(\S+\.toml)`", (ROOT / page).read_text()))
    names = {}
    for language, text in blocks(page):
        if language == "toml":
            with open(next(studies), "w") as study:
                study.write(text)
        elif language == "sh":
            shell(text, PATH=f"{program.path.parent}:{os.environ['PATH']}")
        else:
            assert language == "python", f"{page} has a block of {language}, which nothing checks"
            exec(compile(text, page, "exec"), names)
    return names


def assert_quoted(page, figures):
    """Each text is on the page, and the number that it starts with is near its value."""
    for text, value in figures.items():
        assert text in (ROOT / page).read_text()
        assert float(re.match(r"[\d,.]+", text)[0].replace(",", "")) == pytest.approx(
            value, rel=QUOTED_WITHIN
        )


def by_policy(file, name="saving"):
    return xr.load_dataset(file)[name].squeeze().to_series()


def by_capacity(file):
    """The figures of each size, by its MWh. A whole year must have been scored."""
    sizes = xr.load_dataset(file)
    assert "less than a year" not in sizes.attrs.get("warnings", "")
    return sizes[["npv", "payback_years", "benefit_cost_ratio"]].squeeze().to_pandas()


def check_grid_battery(page, _):
    day_ahead, real_time = by_policy("day-ahead.h5"), by_policy("real-time.h5")
    alone, with_reserve = by_capacity("size-day-ahead.h5"), by_capacity("size.h5")
    assert alone.npv.idxmax() == 20 and alone.npv.max() < 0
    assert with_reserve.npv[20] == pytest.approx(with_reserve.npv[10], rel=QUOTED_WITHIN)
    assert 0 < with_reserve.npv[40] < 0.7 * with_reserve.npv[20]
    figures = {
        "550,000 EUR": day_ahead["adaptive"],
        "680,000 EUR": day_ahead["optimal"],
        "1,090,000 EUR": by_policy("reserve.h5")["adaptive"],
        "260,000 EUR": real_time["adaptive"],
        "170,000 EUR": real_time["osc"],
        "95% of its cost": 100 * alone.benefit_cost_ratio[20],
        "4.7 years": with_reserve.payback_years[20],
    }
    assert_quoted(page, figures)


def check_wind_farm(page, names):
    saving, sizes = by_policy("run.h5"), by_capacity("size.h5")
    assert sizes.npv.idxmax() == 8 and sizes.npv.max() > 0
    figures = {
        "1,320,000 EUR": by_policy("run.h5", "cost")["none"],
        "160,000 EUR": saving["greedy"],
        "330,000 EUR": saving["adaptive"],
        "720,000 EUR": saving["optimal"],
        "7.7 years": sizes.payback_years[8],
    }
    assert_quoted(page, figures)
    xr.testing.assert_allclose(names["result"].cost, xr.load_dataset("exports.h5").cost, rtol=1e-9)


def check_home(page, _):
    saving, sizes = by_policy("run.h5"), by_capacity("size.h5")
    assert sizes.npv.idxmax() == 0.006 and sizes.npv.max() > 0
    figures = {
        "680 EUR": by_policy("run.h5", "cost")["none"],
        "270 EUR": saving["greedy"],
        "360 EUR": saving["adaptive"],
        "385 EUR": saving["optimal"],
        "8.7 years": sizes.payback_years[0.006],
    }
    assert_quoted(page, figures)


def check_own_policy(page, names):
    saving = names["history"].saving.squeeze().to_series()
    figures = {
        "44,000 EUR": saving["greedy"],
        "47,000 EUR": saving["evening_seller"],
        "83,000 EUR": saving["adaptive"],
    }
    assert_quoted(page, figures)
    assert names["lead"].mean() > 4 * names["error"]


CHECKS = {
    "grid-battery.md": check_grid_battery,
    "wind-farm.md": check_wind_farm,
    "home.md": check_home,
    "own-policy.md": check_own_policy,
}


@pytest.mark.parametrize("guide", GUIDES)
def test_a_guide_reaches_its_decision(guide, windkeel, root, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(root / "data", tmp_path / "data"))
    page = f"docs/guides/{guide}"
    CHECKS[guide](page, follow(page, windkeel))


def test_the_readme(windkeel, root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "build").mkdir()
    (tmp_path / "build/windkeel").symlink_to(windkeel.path)
    (tmp_path / "data").symlink_to(root / "data")
    scripts = {line.split()[0] for line in indented_lines("README.md")}
    assert scripts and scripts <= set((root / ".ci/run").read_text().split())  # they build, so CI runs them
    assert follow("README.md", windkeel)["result"].saving.sel(policy="adaptive") > 0
    farm, home = by_policy("build/wind-farm.h5"), by_policy("build/home.h5")
    figures = {
        "1,090,000 EUR": by_policy("build/grid-battery.h5")["adaptive"],
        "330,000 EUR": farm["adaptive"],
        "160,000 EUR": farm["greedy"],
        "360 EUR": home["adaptive"],
        "270 EUR": home["greedy"],
    }
    assert_quoted("README.md", figures)


def test_the_demo_runs_the_examples_of_the_readme(root):
    examples = re.findall(
        r"<<'END'\n(.*?)^END$", (root / "scripts/demo").read_text(), re.MULTILINE | re.DOTALL
    )
    assert examples and examples == [text for language, text in blocks("README.md") if language == "sh"]


@pytest.mark.parametrize("generator", ["make_samples.py", "make_synthetic_farm.py"])
def test_the_samples_are_what_their_generator_writes(generator, root, tmp_path):
    copy = shutil.copytree(root / "data", tmp_path / "data", ignore=shutil.ignore_patterns("*.csv"))
    subprocess.run([sys.executable, copy / generator], check=True)
    written = list(copy.rglob("*.csv"))
    assert len(written) == 3
    for file in written:
        committed = root / "data" / file.relative_to(copy)
        assert file.read_text().splitlines() == committed.read_text().splitlines()


def test_the_python_page(windkeel, sample, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(sample, "farm.csv")
    names = follow("docs/reference/python.md", windkeel)
    assert names["grid"].cost.shape == (2, 2, 1, 1)
    assert names["step"]["discharge_mw"] == pytest.approx(50 - 41.5)
    assert names["returns"] == pytest.approx(-names["scored"].cost.sel(policy="patient").values)
    xr.testing.assert_identical(names["twin"].to_dataset(), names["again"].to_dataset())


def test_every_link_leads_somewhere_and_every_page_is_listed(root):
    def anchors(page):
        headings = re.findall(r"^#+ (.*)$", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}

    pages = sorted((root / "docs").rglob("*.md"))
    for page in [root / "README.md", root / "CHANGELOG.md", *pages]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (page.name, file, anchor)
    assert all(f"({page.relative_to(root)})" in (root / "README.md").read_text() for page in pages)
