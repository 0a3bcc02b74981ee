"""What the four problems and the commands have in common: names, and help with a slip."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

SIMPLE = {"commitment": "greedy", "market": "greedy", "consumer": "greedy", "portfolio": "myopic"}
COLUMNS = {
    "commitment": ["actual", "committed", "price_shortage", "price_surplus"],
    "market": ["wind", "price_forward", "price_buy", "price_sell"],
    "consumer": ["demand", "pv", "price"],
    "portfolio": ["wind", "demand", "price"],
}
every_problem = pytest.mark.parametrize("problem", SIMPLE)


@pytest.fixture
def job(tmp_path):
    """The arguments for a quick run of a problem, on a clean file of two weeks."""

    def arguments(problem, rename=None):
        rng = np.random.default_rng(1)
        low = {"price_buy": 80, "price_forward": 40}
        frame = pd.DataFrame({name: low.get(name, 10) + rng.uniform(0, 20, 336) for name in COLUMNS[problem]})
        frame.index = pd.date_range("2024-01-01", periods=336, freq="h", name="time")
        file = tmp_path / f"{problem}.csv"
        frame.rename(columns=rename or {}).to_csv(file)
        policies = f"none,{SIMPLE[problem]},optimal"
        return [file, "--problem", problem, "--capacity", "20kWh", "--policies", policies]

    return arguments


def totals(found):
    return [one.get("cost", one.get("profit")) for one in found["policies"].values()]


@every_problem
@pytest.mark.parametrize("paths", [[], ["--paths", 5, "--horizon", 48]])
def test_a_run_and_a_sweep_of_one_cell_give_the_same_figures(windkeel, job, tmp_path, problem, paths):
    printed = windkeel.json("run", *job(problem), *paths, "-o", tmp_path / "run.h5")
    (cell,) = windkeel.json("sweep", *job(problem), *paths, "-o", tmp_path / "sweep.h5")["cells"]
    run, sweep = (xr.load_dataset(tmp_path / name) for name in ("run.h5", "sweep.h5"))
    statistics = {name for name in sweep.data_vars if sweep[name].dims == ("policy",)}
    assert {"saving", "gap_closed", "cycles", "curtailed_mwh"} < statistics
    for name in statistics:
        xr.testing.assert_allclose(run[name], sweep[name], rtol=1e-9)
        assert run[name].attrs == sweep[name].attrs
    assert cell.get("contracts") == printed.get("contracts")
    for name, figures in cell["policies"].items():
        saving = figures.pop("saving", {})
        assert figures == pytest.approx({key: printed["policies"][name][key] for key in figures})
        assert list(saving) == (["none"] if paths and name != "none" else [])
        for base, paired in saving.items():
            assert paired == pytest.approx(printed["policies"][name]["saving"][base], abs=1e-9)


@every_problem
def test_the_flag_that_an_error_names_chooses_the_column(windkeel, job, problem):
    wanted = totals(windkeel.json("run", *job(problem)))
    chief = COLUMNS[problem][0]
    arguments = job(problem, {chief: "Site 7"})
    assert f"--{chief}" in (done := windkeel("run", *arguments)).stdout + done.stderr
    for flag in (f"--{chief}", "--column"):
        assert totals(windkeel.json("run", *arguments, flag, "Site 7")) == wanted


@pytest.mark.parametrize("suited", SIMPLE)
def test_a_file_for_another_problem_says_which(windkeel, job, suited):
    file = job(suited)[0]
    for asked in {"commitment", "market"} - {suited}:
        error = windkeel.refuses("run", file, "--capacity", "1MWh", "--problem", asked)
        assert error.endswith(f"suit --problem {'site' if suited == 'portfolio' else suited}")


@pytest.mark.parametrize(
    ("problem", "flags", "cure"),
    [
        ("commitment", "--horizon 3d", "--paths 2"),
        ("market", "--block 1d", "--paths 2 --horizon 48"),
        ("consumer", "--paths-from scored", "--paths 2"),
        ("commitment", "--states 3", "--scenario-model markov --paths 2"),
        ("commitment", "--curtail-cost 3", "--curtail"),
        ("portfolio", "--capacity-cost 300/kWh", "--wear amortised"),
        ("commitment", "--cycle-life 100", "--wear mileage --capacity-cost 300/kWh"),
        ("commitment", "--discount 0.9", "--policies osc"),
        ("market", "--terminal-value lq", "--policies cempc"),
        ("consumer", "--actions 5", "--policies mdp"),
        ("portfolio", "--iterations 5", "--policies adp"),
    ],
)
def test_a_flag_that_has_no_effect_gets_a_warning(windkeel, job, problem, flags, cure):
    plain = windkeel.json("run", *job(problem))
    arguments = ["run", *job(problem), *flags.split()]
    warning = windkeel.ok(*arguments).stderr
    assert f"{flags.split()[0]} has no effect without" in warning
    assert cure.split()[cure.startswith("--policies")] in warning
    assert totals(windkeel.json(*arguments)) == totals(plain)
    assert "no effect" not in windkeel.ok(*arguments, *cure.split()).stderr


def test_an_axis_that_has_no_effect_gets_a_warning_and_a_key_does_not(windkeel, job, tmp_path):
    file, *flags = job("commitment")
    study = tmp_path / "study.toml"
    study.write_text(f'data = "{file.name}"\nlife = "9y"\n[sweep]\ndiscount = [0.6, 0.9]\n')
    (warning,) = windkeel.ok("sweep", study, *flags).stderr.splitlines()
    assert "the axis discount has no effect" in warning
    assert windkeel.ok("sweep", study, *flags, "--policies", "osc").stderr == ""


def test_a_tariff_that_looks_per_kwh_gets_a_warning(windkeel, job):
    assert "--price 0.3/kWh" in windkeel.ok("run", *job("consumer"), "--price", "0.30").stderr
    assert windkeel.ok("run", *job("consumer"), "--price", "0.30/kWh").stderr == ""


def test_a_table_says_when_money_is_discounted(windkeel, job):
    for command in ("run", "sweep"):
        assert "discounted" not in windkeel.ok(command, *job("market")).stdout
        assert "discounted" in windkeel.ok(command, *job("market"), "--discount", 0.99).stdout


def test_a_file_of_the_wrong_kind_is_named(windkeel, job, root, tmp_path):
    arguments = job("commitment")
    out, earlier = tmp_path / "out.h5", tmp_path / "earlier.h5"
    assert "windkeel export" in windkeel.refuses("run", *arguments, "-o", tmp_path / "out.CSV")
    windkeel.ok("run", *arguments, "-o", out)
    earlier.write_text("results")
    assert "end it with .csv" in windkeel.refuses("export", out, "-o", earlier)
    assert "end it with .html" in windkeel.refuses("report", out, "-o", earlier)
    assert earlier.read_text() == "results"
    assert "results of `windkeel run`" in windkeel.refuses("control", out, input="")
    assert "is a study" in windkeel.refuses("inspect", root / "data/studies/market/flat.toml")
    assert "not a workbook" in windkeel.refuses("run", *arguments, "--sheet", "Wind")


def test_a_sweep_with_an_exact_value_is_reported(windkeel, job, tmp_path):
    """Its array policy_value is no coordinate of `policy`."""
    windkeel.ok("sweep", *job("consumer"), "--policies", "none,mdp", "-o", tmp_path / "out.h5")
    assert "mdp" in windkeel.ok("report", tmp_path / "out.h5", "-o", tmp_path / "out.html").stdout


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("capacity = " + "[" * 100_000, "line 1: lists, tables or keys are nested"),
        ("# [[[\n" + "a." * 100_000 + "b = 1", "line 2: lists, tables or keys are nested"),
        ("[" + '"a".' * 100_000 + "b]", "nested more than 16"),
        ("x = " + "{a=" * 100_000, "nested more than 16"),
        ("#" * 2**21, "over 1 MiB"),
    ],
    ids=["lists", "keys", "heading", "tables", "long"],
)
def test_a_study_beyond_the_limits_is_refused(windkeel, tmp_path, text, words):
    (tmp_path / "study.toml").write_text(text)
    assert words in windkeel.refuses("run", tmp_path / "study.toml")


def test_dots_and_brackets_in_a_studys_text_are_no_nesting(windkeel, sample, tmp_path):
    name = "[." * 20 + ".csv"
    (tmp_path / name).write_bytes(sample.read_bytes())
    (tmp_path / "study.toml").write_text(
        f'data = "{name}"  # {name}\ncapacity = "1.5MWh"\npolicies = ["none"]\n'
    )
    assert windkeel.json("run", tmp_path / "study.toml")["steps"] > 0


@pytest.mark.parametrize("command", ["export", "report"])
def test_results_are_never_written_over_the_data_that_they_came_from(windkeel, sample, tmp_path, command):
    data, moved, results = tmp_path / "farm.txt", tmp_path / "moved.txt", tmp_path / "out.h5"
    data.write_bytes(sample.read_bytes())
    windkeel.ok("run", data, "--capacity", "1MWh", "--policies", "none", "-o", results)
    moved.write_bytes(data.read_bytes())
    data.write_bytes(sample.read_bytes() + b"\n")  # it has grown since
    for target in (data, moved):
        before = target.read_bytes()
        assert "is the data that" in windkeel.refuses(command, results, "-o", target)
        assert target.read_bytes() == before
    for _ in range(2):
        windkeel.ok(command, results, "-o", tmp_path / "other.txt")


def test_a_study_that_names_an_impossible_file_is_refused(windkeel, tmp_path):
    (tmp_path / "study.toml").write_text(f'data = "{"x" * 300}"')
    assert "line 1: data names a file that cannot" in windkeel.refuses("run", tmp_path / "study.toml")
