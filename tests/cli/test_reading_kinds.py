"""Folders, netCDF's conventions and the reader's options, through the command line."""

import csv
import gzip
import os
import shlex
import zipfile
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

CONSUMER = ["--problem", "consumer", "--capacity", "10kWh", "--train", "1d", "--policies", "none"]
DEMAND = [1 + hour * hour % 7 for hour in range(48)]


def table(header, values, day=1):
    rows = (f"2024-01-{day + i // 24:02}T{i % 24:02}:00Z,{value}\n" for i, value in enumerate(values))
    return f"time,{header}\n" + "".join(rows)


def cost_of_demand(windkeel, file, *flags):
    """That of the second day, in kWh."""
    return windkeel.json("run", file, *CONSUMER, *flags)["policies"]["none"]["cost"]


def test_options_for_a_meter_leave_the_price_beside_it_alone(windkeel, tmp_path):
    file = tmp_path / "meter.csv"
    file.write_text(table("demand,price", [f"{total},1000" for total in np.cumsum([500, *DEMAND])]))
    assert "--cumulative" in windkeel.refuses("run", file, *CONSUMER)
    assert cost_of_demand(windkeel, file, "--cumulative") == pytest.approx(sum(DEMAND[24:]))
    assert cost_of_demand(windkeel, file, "--cumulative", "--scale=2") == pytest.approx(2 * sum(DEMAND[24:]))
    assert cost_of_demand(windkeel, file, "--cumulative=false") > 24 * 500
    assert windkeel.json("inspect", file, "--cumulative")["sum"] == sum(DEMAND)


def test_a_study_holds_and_turns_one_series(windkeel, tmp_path):
    (tmp_path / "home.csv").write_text(table("demand,price", [f"{kw},1000" for kw in DEMAND]))
    changes = [("01T00", 0), ("02T10", -0.5), ("02T12", "kaputt"), ("02T13", -1), ("02T14", 0)]
    (tmp_path / "pv.csv").write_text("time,pv\n" + "".join(f"2024-01-{t}:00Z,{kw}\n" for t, kw in changes))
    study = (
        'data = "home.csv"\n[series.pv]\ndata = "pv.csv"\nfill = "hold"\nscale = -1\nmissing = ["kaputt"]\n'
    )
    (tmp_path / "study.toml").write_text(study)
    assert cost_of_demand(windkeel, tmp_path / "study.toml") == pytest.approx(
        sum(DEMAND[24:]) - DEMAND[36] - 2
    )


def test_a_folder_or_archive_of_files_is_one_table(windkeel, tmp_path):
    folder, first, second = tmp_path / "days", table("demand", DEMAND[:24]), table("demand", DEMAND[24:], 2)
    folder.mkdir()
    (folder / "a.csv.gz").write_bytes(
        gzip.compress(second[:99].encode()) + gzip.compress(second[99:].encode())
    )
    (folder / "b.csv").write_text("Exported today\n" + first.rstrip())
    (folder / "README.txt").write_text("Two days")
    with zipfile.ZipFile(tmp_path / "days.zip", "w") as archive:
        archive.writestr("days/1.csv", first)
        archive.writestr("days/2.csv", second)
    for source in (folder, tmp_path / "days.zip"):
        seen = windkeel.json("inspect", source)
        assert (seen["rows"], seen["sum"], seen["first"]) == (48, sum(DEMAND), "2024-01-01T00:00:00Z")
    out = tmp_path / "out.h5"
    assert cost_of_demand(windkeel, folder, "--price", 1000, "-o", out) == pytest.approx(sum(DEMAND[24:]))
    hashed = [Path(line).name for line in xr.load_dataset(out).attrs["input_sha256"].splitlines()]
    assert hashed == ["a.csv.gz", "b.csv"]

    (folder / "c.csv").write_text(table("demand", [1, "about 2"], 3))
    assert f'is row 3 of "{folder / "c.csv"}"'[:60] in windkeel.refuses("inspect", folder)
    for other in (table("demand (W)", [1], 3), "Demand in W\n" + table("demand", [1], 3)):
        (folder / "c.csv").write_text(other)
        assert "differs in its columns, units" in windkeel.refuses("inspect", folder)


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"PAR1\x15\x04", "pandas.read_parquet"),
        (b'[\n {"time": 1}]', "pandas.read_json"),
        (gzip.compress(b"a" * 99, mtime=0)[:-9], "damaged"),
    ],
)
def test_other_formats_are_refused_with_advice(windkeel, tmp_path, content, advice):
    (tmp_path / "data").write_bytes(content)
    assert advice in windkeel.refuses("inspect", tmp_path / "data")


# The type, the attributes, the stored values with None for one that is never written, and what they mean.
CONVENTIONS = [
    ("i2", {"scale_factor": 0.5}, [4, None, 6], [2, 3]),
    ("i4", {}, [4, None, 6], [4, 6]),
    ("f4", {}, [4, None, 6], [4, 6]),
    ("u2", {"scale_factor": 0.5}, [4, None, 60000], [2, 30000]),
    ("u4", {}, [4, None, 6], [4, 6]),
    ("i8", {}, [4, None, 6], [4, 6]),
    ("i1", {}, [-127, 4], [-127, 4]),
    ("i1", {"_Unsigned": "true"}, [-56, 4], [200, 4]),
    ("i2", {"_Unsigned": "true", "valid_range": np.int16([0, -5536])}, [-25536, -2, None, 4], [40000, 4]),
    ("f4", {"valid_range": np.float32([0, 0.1])}, [0.1, 0.2, -1, 0], [0.1, 0]),
    ("f8", {"valid_min": 0.0}, [-5, 7], [7]),
    ("i2", {"scale_factor": 0.5, "valid_max": np.int16(10)}, [10, 12], [5]),
    ("i2", {"scale_factor": 0.5, "valid_max": 10.0}, [20, 22], [10]),
]


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize(("kind", "attributes", "stored", "meant"), CONVENTIONS)
def test_netcdf_conventions(windkeel, tmp_path, form, kind, attributes, stored, meant):
    with netCDF4.Dataset(tmp_path / "a.nc", "w", format=form) as file:
        file.createDimension("time", len(stored))
        file.createVariable("time", "f8", ["time"]).units = "hours since 2024-01-01"
        file["time"][:] = range(len(stored))
        power = file.createVariable("power", kind, ["time"])
        power.set_auto_maskandscale(False)
        power.setncatts(attributes)
        for i, value in enumerate(stored):
            if value is not None:
                power[i] = value
    (seen,) = windkeel.json("inspect", tmp_path / "a.nc")["columns"]
    assert (seen["missing"], seen["min"], seen["max"]) == (len(stored) - len(meant), min(meant), max(meant))


@pytest.mark.parametrize("remark", [0, 100, 500, 4000, 9000])
def test_netcdf_that_is_nearly_all_header(windkeel, tmp_path, remark):
    file = tmp_path / "a.nc"
    time = ("time", np.int32([0]), {"units": "hours since 2024-01-01"})
    power = ("time", np.int32([7]), {"comment": "x" * remark})
    xr.Dataset({"power": power}, {"time": time}).to_netcdf(file, format="NETCDF3_CLASSIC")
    whole = file.read_bytes()
    assert windkeel.json("inspect", file)["sum"] == 7
    for length in (20, 70, whole.rindex(b"\0\0\0\7") + 2):
        file.write_bytes(whole[:length])
        assert "damaged or incomplete" in windkeel.refuses("inspect", file)


def test_collected_cases(windkeel, root):
    """Each row has a command, and a refusal, a warning or a value that it must give."""
    folder = Path(os.environ.get("WINDKEEL_CASES", root.parent / "shared" / "cases"))
    if not folder.is_dir():
        pytest.skip("no collected cases; set WINDKEEL_CASES to their folder")
    with (folder / "cases.csv").open(encoding="utf-8") as file:
        cases = list(csv.DictReader(file))
    assert cases
    for case in cases:
        command, key, right = shlex.split(case["command"]), case["key"], case["right"]
        if key == "refuses":
            assert right in windkeel.refuses(*command, "--json", cwd=folder), case
        elif key == "warns":
            assert right in windkeel.ok(*command, "--json", cwd=folder).stderr, case
        else:
            found = windkeel.json(*command, cwd=folder)
            for part in key.split("."):
                found = found[int(part) if part.isdigit() else part]
            assert found == (right if isinstance(found, str) else pytest.approx(float(right), rel=1e-6)), case
