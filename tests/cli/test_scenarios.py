import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

MODELS = ["bootstrap", "independent", "autoregressive", "markov"]
NAMES = ["actual", "committed", "price_shortage", "price_surplus"]
POLICIES = "none,greedy,osc,sosc,lyapunov,threshold,mpc,dqn,smpc,adaptive,optimal"
HOURS = 0.5  # the sample's step


@pytest.fixture
def run(sample):
    return ["run", sample, "--capacity", "100MWh", "--policies", "none,osc"]


@pytest.fixture
def arrays():
    random = np.random.default_rng(1)
    return {name: random.integers(10, 90, (11, 50)).astype(float) for name in NAMES}


def save(path, arrays):
    with h5py.File(path, "w") as file:
        for name, values in arrays.items():
            file[name] = values
    return path


def step_costs(series):
    error = (series["actual"] - series["committed"]) * HOURS
    return np.maximum(error * series["price_surplus"], -error * series["price_shortage"])


def cost_of_none(arrays):
    return pytest.approx(np.nansum(step_costs(arrays), axis=1).mean(), rel=1e-12)


def chain_moments(series, states):
    """Long-run deviation and autocorrelation: each pair of states meets every time of day."""
    by_phase = series.groupby(series.index % 48)
    share = (series - by_phase.transform("min")) / by_phase.transform(np.ptp)
    level = (share * (states - 1)).round() / (states - 1)
    values = by_phase.min().to_numpy() + np.outer(level, by_phase.agg(np.ptp))
    return values.std(), np.corrcoef(values[:-1, :-1].ravel(), values[1:, 1:].ravel())[0, 1]


def costs(result):
    return {name: policy["cost"] for name, policy in result["policies"].items()}


@pytest.mark.parametrize("model", [*MODELS, "file"])
def test_policies_run_on_every_model_with_late_prices(windkeel, sample, model, arrays, tmp_path):
    source = ["--scenario-model", model]
    if model == "file":
        source = ["--scenario-file", save(tmp_path / "paths.h5", arrays)]
    result = windkeel.json(
        *("run", sample, "--capacity", "100MWh", "--train", "4d", "--paths", 9, "--horizon", 50, *source),
        *("--price-delay", "1h", "--known-ahead", "3h", "--policies", POLICIES),
    )
    cost = costs(result)
    assert cost["optimal"] < min(value for name, value in cost.items() if name != "optimal")
    assert max(cost["greedy"], cost["osc"]) < cost["none"]


@pytest.mark.parametrize("model", MODELS)
def test_bits_depend_on_the_seed_alone(windkeel, run, model):
    run += ["--paths", 37, "--horizon", 333, "--scenario-model", model, "--price-delay", "2h"]
    first = costs(windkeel.json(*run, "--threads", 1))
    for isa in ["scalar", "avx2"]:
        assert costs(windkeel.json(*run, "--threads", 3, env={"WINDKEEL_ISA": isa})) == first
    assert costs(windkeel.json(*run, "--seed", 2)) != first


@pytest.mark.parametrize("model", MODELS)
def test_comparison_with_the_history(windkeel, run, sample, model):
    run += ["--paths", 100, "--train", "60d", "--scenario-model", model]
    result = windkeel.json(*run)
    history, scenarios = result["history"], result["scenarios"]
    rows = pd.read_csv(sample)[: 60 * 48].dropna()
    error = rows.actual - rows.committed
    assert history["error_deviation_mw"] == pytest.approx(error.std(ddof=0))
    assert history["price_shortage_p99"] == pytest.approx(rows.price_shortage.quantile(0.99))
    assert history["price_shortage_correlation_error"] == pytest.approx(error.corr(rows.price_shortage))
    assert history["error_autocorrelation_step"] == pytest.approx(error.autocorr(), abs=0.01)
    memory = 0 if model == "independent" else history["error_autocorrelation_step"]
    if model == "markov":
        deviation, memory = chain_moments(error, 25)
        assert scenarios["error_deviation_mw"] == pytest.approx(deviation, rel=0.03)
    else:
        for key in ["error_deviation_mw", "error_p01_mw", "actual_mean_mw", "price_shortage_mean"]:
            assert scenarios[key] == pytest.approx(history[key], rel=0.1)
    assert scenarios["error_autocorrelation_step"] == pytest.approx(memory, abs=0.05)
    assert "error MW, scenarios" in windkeel.ok(*run).stdout


def test_stated_intervals_cover_a_known_mean(windkeel, sample):
    known = 96 * step_costs(pd.read_csv(sample)[: 20 * 48].dropna()).mean()
    run = ["run", sample, "--capacity", "1MWh", "--policies", "none", "--train", "20d", "--threads", 1]
    covered = 0
    for seed in range(100):
        none = windkeel.json(*run, "--paths", 100, "--horizon", 96, "--seed", seed)["policies"]["none"]
        covered += abs(none["cost"] - known) < 1.96 * none["stderr"]
    assert 89 <= covered <= 99


@pytest.mark.parametrize("model", MODELS)
def test_stress_scales_the_cost_of_no_battery(windkeel, run, model):
    run += ["--paths", 20, "--horizon", 200, "--scenario-model", model]
    plain = windkeel.json(*run)["policies"]["none"]
    assert costs(windkeel.json(*run, "--stress-price", 4))["none"] == 4 * plain["cost"]
    # Rounding breaks ties in a fit: between equal ranks, and halfway between two Markov states.
    noise = {"markov": plain["stderr"] / 2, "autoregressive": plain["cost"] * 1e-4}.get(model, 1e-6)
    halved = costs(windkeel.json(*run, "--stress-error", 0.5))["none"]
    assert halved == pytest.approx(plain["cost"] / 2, abs=noise)


def test_stress_leaves_no_negative_wind(windkeel, run, arrays, tmp_path):
    result = windkeel.json(*run, "--scenario-file", save(tmp_path / "paths.h5", arrays), "--stress-error", 3)
    arrays["actual"] = np.maximum(0, 3 * arrays["actual"] - 2 * arrays["committed"])
    assert costs(result)["none"] == cost_of_none(arrays)


def test_scored_paths_start_at_the_historys_time_of_day(windkeel, run, tmp_path):
    times = pd.date_range("2025-01-01", periods=240, freq="h")
    rows = {"time": times, "actual": times.hour, "committed": 0, "price_shortage": 1, "price_surplus": 1}
    pd.DataFrame(rows).to_csv(tmp_path / "ramp.csv", index=False)
    run[1] = tmp_path / "ramp.csv"
    result = windkeel.json(*run, "--train", "53h", "--paths-from", "scored", "--paths", 30, "--horizon", 4)
    assert costs(result)["none"] == 0 + 1 + 2 + 3


def test_a_file_gives_all_its_paths_or_the_first(windkeel, run, arrays, tmp_path):
    arrays["actual"][3, 7] = np.nan
    run += ["--scenario-file", save(tmp_path / "paths.h5", arrays)]
    result = windkeel.json(*run, "-o", tmp_path / "out.h5")
    assert (result["paths"], result["steps"]) == (11, 50)
    assert costs(result)["none"] == cost_of_none(arrays)
    first = {name: values[:5, :20] for name, values in arrays.items()}
    assert costs(windkeel.json(*run, "--paths", 5, "--horizon", "10h"))["none"] == cost_of_none(first)

    (tmp_path / "again.toml").write_text(xr.load_dataset(tmp_path / "out.h5").attrs["study"])
    assert costs(windkeel.json("run", tmp_path / "again.toml")) == costs(result)


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_64BIT"])
def test_a_file_is_read_however_xarray_saved_it(windkeel, run, arrays, tmp_path, kind):
    arrays["committed"][:] = arrays["committed"][0]
    arrays["price_surplus"][2, 2] = np.nan
    dataset = xr.Dataset(
        {
            "actual": (("time", "path"), arrays["actual"].T * 1000, {"units": "kW"}),
            "committed": ("time", arrays["committed"][0] * HOURS, {"units": "MWh"}),
            "price_shortage": (("path", "time"), arrays["price_shortage"].astype("f4"), {"units": "EUR/MWh"}),
            "price_surplus": (("path", "time"), arrays["price_surplus"]),
        },
        {"time": pd.date_range("2030-01-01", periods=50, freq="30min")},
    )
    packed = {"dtype": "int16", "scale_factor": 0.5, "_FillValue": -1, "zlib": kind == "NETCDF4"}
    dataset.to_netcdf(tmp_path / "paths.nc", format=kind, encoding={"price_surplus": packed})
    assert costs(windkeel.json(*run, "--scenario-file", tmp_path / "paths.nc"))["none"] == cost_of_none(
        arrays
    )

    dataset["time"] = pd.date_range("2030-01-01", periods=50, freq="h")
    dataset.to_netcdf(tmp_path / "paths.nc", format=kind)
    assert "steps of 60 minutes" in windkeel.refuses(*run, "--scenario-file", tmp_path / "paths.nc")


def test_a_file_may_have_unsigned_bytes_and_a_valid_range(windkeel, run, arrays, tmp_path):
    arrays["actual"] += 100
    arrays["committed"][2, 2] = 5000
    path = save(tmp_path / "paths.h5", {**arrays, "actual": arrays["actual"].astype("u1").view("i1")})
    with h5py.File(path, "a") as file:
        file["actual"].attrs["_Unsigned"] = "true"
        file["committed"].attrs["valid_range"] = [0.0, 100.0]
    arrays["committed"][2, 2] = np.nan
    assert costs(windkeel.json(*run, "--scenario-file", path))["none"] == cost_of_none(arrays)


def test_a_file_may_have_one_price_and_no_commitment(windkeel, run, arrays, tmp_path):
    file = save(
        tmp_path / "paths.h5", {"actual": arrays["actual"], "price_imbalance": arrays["price_shortage"]}
    )
    arrays["price_surplus"] = -arrays["price_shortage"]
    arrays["committed"] = pd.DataFrame(arrays["actual"]).shift(2, axis=1).to_numpy()
    result = windkeel.json(*run, "--scenario-file", file, "--commit", "persistence:1h")
    assert costs(result)["none"] == cost_of_none(arrays)


@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        ({"committed": None}, [], "has no array committed"),
        ({"price_surplus": None}, [], "has no array price_surplus"),
        ({"committed": np.ones((11, 49))}, [], "committed has 11 paths of 49 steps"),
        ({"actual": np.ones((11, 50, 2))}, [], "actual has 3 axes"),
        ({"actual": np.ones((0, 50))}, [], "actual is empty"),
        ({name: np.ones(50) for name in NAMES}, [], "actual has one axis"),
        ({"actual": [b"one", b"two"]}, [], "actual must hold numbers"),
        ({"actual": np.full((11, 50), np.inf)}, [], "actual is inf at path 0, step 0"),
        ({"actual": np.full((11, 50), np.nan)}, [], "no numbers on path 0"),
        ({}, ["--paths", 12], "more than the 11 paths"),
        ({}, ["--horizon", 51], "more than the 50 steps"),
        ({}, ["--scenario-model", "markov"], "choose one"),
    ],
)
def test_a_bad_file_is_refused(windkeel, run, arrays, tmp_path, change, flags, message):
    arrays = {name: values for name, values in (arrays | change).items() if values is not None}
    assert message in windkeel.refuses(*run, "--scenario-file", save(tmp_path / "paths.h5", arrays), *flags)


def test_a_file_of_another_kind_is_refused(windkeel, run, sample, arrays, tmp_path):
    assert "HDF5 or netCDF" in windkeel.refuses(*run, "--scenario-file", sample)
    file = save(tmp_path / "paths.h5", arrays)
    file.write_bytes(file.read_bytes()[:3000])
    assert "damaged" in windkeel.refuses(*run, "--scenario-file", file)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--stress-error 2", "add --paths"),
        ("--scenario-model markov", "add --paths"),
        ("--paths 5 --scenario-model markov --states 1", "from 2 to 1000"),
        ("--paths 5 --scenario-model autoregressive --train 3h", "at least a day"),
        ("--paths 5 --stress-price 5000", "from 0 to 1000"),
        ("--paths 5 --horizon 0", "--horizon"),
    ],
)
def test_bad_options_are_refused(windkeel, run, flags, message):
    assert message in windkeel.refuses(*run, *flags.split())


@pytest.mark.parametrize("model", ["independent", "autoregressive", "markov"])
def test_the_cuda_kernels_meet_the_same_paths(windkeel, run, model):
    plugin = windkeel.path.parent / "tests" / "libcuda_runner_plugin.so"
    if not plugin.exists():
        pytest.skip("built without the CUDA runner")
    run[-1] = "osc,smpc,adaptive"
    run += ["--train", "2d", "--paths", 2, "--horizon", 12, "--scenarios", 4, "--lookahead", 6]
    run += ["--scenario-model", model, "--price-delay", "1h", "--known-ahead", "2h"]
    cuda = windkeel.json(*run, "--backend", "cuda", env={"WINDKEEL_CUDA_PLUGIN": str(plugin)})
    assert costs(cuda) == pytest.approx(costs(windkeel.json(*run, "--backend", "cpu")), rel=1e-9)
