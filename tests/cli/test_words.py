"""The help, the terminal and the report speak in users' words, and the help's examples work."""

import json
import os
import re
import shutil
import subprocess

import pytest
import windkeel as wk
from browser import data_of

# In an order in which each example finds the files that those before it wrote.
COMMANDS = ["inspect", "run", "report", "export", "size", "sweep", "fit", "control", "doctor", "options"]
JARGON = re.compile(
    r"\bF\b|Theorem|Lemma|(?i:the paper)|paper's|paper net|\(\d+\)-\(\d+\)|likewise|yardstick|commitment run"
)
SCREEN = (50, 100)  # lines and columns
BATTERY = ["--capacity", "20MWh", "--power", "10MW"]
SHORT = ["--train", "10d", "--score-for", "10d"]
SIZES = ["--capacities", "5MWh,20MWh", "--capacity-cost", "100/kWh"]
FEW_PATHS = ["--paths", 2, "--horizon", 30]


def flags_in(text):
    return set(re.findall(r"^  (?:-o, )?(--[a-z-]+)", text, re.MULTILINE))


def run_example(windkeel, text, folder):
    """Runs the indented commands of a help's example. Its other indented lines are the study."""
    example = next(part for part in text.split("\n\n") if part.startswith(("Example", "Start")))
    lines = re.findall(r"^  (.*)$", example.replace("\\\n", ""), re.MULTILINE)
    commands = [line for line in lines if "windkeel " in line]
    assert commands
    (folder / "study.toml").write_text("".join(f"{line}\n" for line in lines if line not in commands))
    env = {**os.environ, "PATH": f"{windkeel.path.parent}:{os.environ['PATH']}"}
    script = ["bash", "-euo", "pipefail", "-c", "\n".join(commands)]
    done = subprocess.run(script, cwd=folder, env=env, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr
    assert "has no effect" not in done.stderr
    assert JARGON.findall(done.stdout + done.stderr) == []
    return done.stdout


def page_of(windkeel, results):
    page = results.with_suffix(".html")
    windkeel.ok("report", results, "-o", page)
    return data_of(page)


def legend_of(printed):
    """Each policy's entry, on one line."""
    return dict(re.findall(r"^  (\w+)  +(.+\. It .+\.)$", re.sub(r"\n {5,}", " ", printed), re.MULTILINE))


def test_the_programs_help_lists_the_commands_and_says_where_to_start(windkeel, sample, tmp_path):
    text = windkeel.ok("--help").stdout
    listed = re.findall(r"^  (\w+)  ", text.partition("Commands:")[2], re.MULTILINE)
    assert sorted(listed) == sorted(COMMANDS)
    shutil.copy(sample, tmp_path / "site.csv")
    assert "The report is in run.html" in run_example(windkeel, text, tmp_path)
    every = set(re.findall(r"^\| `(--[a-z-]+)", windkeel.ok("options").stdout, re.MULTILINE))
    assert flags_in(windkeel.ok("--help-all").stdout) == every


@pytest.mark.parametrize("command", COMMANDS)
def test_help_fits_a_screen_and_help_all_has_every_flag(windkeel, command):
    short, whole = (windkeel.ok(command, flag).stdout for flag in ("--help", "--help-all"))
    rows = re.findall(r"^\| `(--[a-z-]+).*?` \|.*?\| (.*?) \|", windkeel.ok("options").stdout, re.MULTILINE)
    assert flags_in(short) <= flags_in(whole) == {flag for flag, users in rows if command in users.split()}
    assert len(short.splitlines()) <= SCREEN[0]
    assert max(map(len, whole.splitlines())) <= SCREEN[1]
    assert command == "options" or f"windkeel {command} --help-all" in short.splitlines()[-1]
    assert windkeel.ok(command, "-h").stdout == short
    assert JARGON.findall(" ".join(whole.split())) == []


def test_every_example_works(windkeel, sample, tmp_path):
    shutil.copy(sample, tmp_path / "site.csv")
    printed = {name: run_example(windkeel, windkeel.ok(name, "--help").stdout, tmp_path) for name in COMMANDS}
    assert json.loads(printed["control"])["discharge_mw"] == pytest.approx(50 - 41.5)
    assert "The best is" in printed["size"] and "Swept 4" in printed["sweep"]
    assert (tmp_path / "totals.csv").read_text().startswith("policy,")


def test_no_message_or_page_has_jargon(root):
    """Most messages are never printed by a test, so this reads the strings in the source."""
    comment_or_string = re.compile(r'//.*|/\*.*?\*/|"(?:[^"\\\n]|\\.)*"|`[^`\n]*`')
    found = {}
    for path in (root / "host").rglob("*"):
        if path.suffix in {".cpp", ".hpp", ".js"}:
            pieces = comment_or_string.findall(re.sub(r'"\n\s*"', "", path.read_text()))
            sentences = [piece for piece in pieces if piece[0] != "/" and " " in piece]
            found[path.name] = JARGON.findall("\n".join(sentences))
    assert "report.cpp" in found and "run.js" in found
    assert {name: words for name, words in found.items() if words} == {}


@pytest.mark.parametrize("study", ["consumer/fast.toml", "market/tiny.toml", "portfolio/tiny1.toml"])
def test_every_policy_has_a_description(windkeel, root, study):
    """The consumer has all of the site's policies too."""
    refusal = windkeel.refuses("run", root / "data/studies" / study, "--policies", "?")
    names = refusal.partition("policies are ")[2].split(", ")
    described = re.findall(r'^    \{"(\w+)",', (root / "host/print/policies.cpp").read_text(), re.MULTILINE)
    assert len(names) >= 6 and set(names) - set(described) == set()


@pytest.mark.parametrize(
    ("study", "policies", "result"),
    [
        ("consumer/fast.toml", "none,uce,ola,ora", "Cost of the plan for the average day"),
        ("market/tiny.toml", "newsvendor,greedy,cempc,optimal", "Energy sold forward"),
        ("portfolio/tiny1.toml", "myopic,mdp", "Share of the best possible profit"),
    ],
)
def test_the_terminal_and_the_report_use_the_same_words(windkeel, root, tmp_path, study, policies, result):
    flags = ["--policies", policies, *FEW_PATHS, "-o", tmp_path / "out.h5"]
    printed = windkeel.ok("run", root / "data/studies" / study, *flags).stdout
    page = page_of(windkeel, tmp_path / "out.h5")
    legend = legend_of(printed)
    assert list(legend) == policies.split(",")
    assert legend == {one["name"]: f"{one['title']}. It {one['action']}." for one in page["policies"]}
    assert result in printed and result in [metric["title"] for metric in page["totals"]["metrics"]]
    assert re.findall(r"\w+_\w+", printed) == []  # no JSON key stands in for words


def test_a_policy_is_described_as_its_problem_has_it(windkeel, root, sample):
    market = windkeel.ok("run", root / "data/studies/market/tiny.toml", "--policies", "greedy", *FEW_PATHS)
    farm = windkeel.ok("run", sample, *BATTERY, *SHORT, "--policies", "greedy")
    assert "contracts" in legend_of(market.stdout)["greedy"]
    assert "contracts" not in legend_of(farm.stdout)["greedy"]


@pytest.mark.parametrize(
    "flags",
    [
        ["run", *BATTERY, *SHORT, "--policies", "osc"],
        ["sweep", *BATTERY, *SHORT, "--policies", "osc"],
        ["size", *SIZES, *SHORT, "--policy", "osc"],
        ["fit", *BATTERY],
    ],
    ids=lambda flags: flags[0],
)
def test_each_command_spells_its_policy_out_once(windkeel, sample, tmp_path, flags):
    done = windkeel.ok(flags[0], sample, *flags[1:], "-o", tmp_path / "out.h5")
    assert done.stdout.count("Online storage control") == 1
    page = page_of(windkeel, tmp_path / "out.h5")
    assert [one["name"] for one in page["policies"]] == ["osc"]
    assert JARGON.findall(done.stdout + done.stderr + json.dumps(page)) == []


@pytest.mark.filterwarnings("ignore::windkeel.WindkeelWarning")
def test_a_python_policy_does_not_get_the_description_of_its_namesake(windkeel, sample, tmp_path):
    def threshold(seen):
        return 0

    out = tmp_path / "out.h5"
    wk.run(sample, capacity="20MWh", train="1d", score_for="1d", policies=["none", threshold], output=out)
    assert [one["name"] for one in page_of(windkeel, out)["policies"]] == ["none"]


def test_years_with_the_same_cash_flow_share_a_row(windkeel, sample):
    flags = ["size", sample, *SIZES, *SHORT, "--policy", "greedy"]
    flow = windkeel.json(*flags)["best"]["cash_flows"][1]
    assert re.search(rf"^each of 1 to 15 +{flow:,.0f}$", windkeel.ok(*flags).stdout, re.MULTILINE)
    assert "each of" not in windkeel.ok(*flags, "--price-growth", "1%/y").stdout
