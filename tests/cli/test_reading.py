"""Workbooks, netCDF, real exports and joined studies, through the command line."""

import csv
import datetime
import io
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from openpyxl.utils.datetime import CALENDAR_MAC_1904

TIMES = pd.date_range("2024-02-28 23:40", periods=4, freq="10min")
POWER = [1.234, 0.0, np.nan, 2.5]
EXPECTED = {"rows": 4, "step_minutes": 10, "missing": 1, "absent": 0, "sum": pytest.approx(3.734, rel=1e-12)}


def assert_is_the_sample(seen, zone=""):
    assert {key: seen[key] for key in EXPECTED} == EXPECTED
    assert (seen["first"], seen["last"]) == ("2024-02-28T23:40:00" + zone, "2024-02-29T00:10:00" + zone)


def sample_rows():
    return [[t.to_pydatetime(), None if np.isnan(p) else p] for t, p in zip(TIMES, POWER, strict=True)]


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.mark.parametrize("kind", ["dates", "1904", "iso", "text", "two columns", "titles"])
def test_workbooks_whatever_their_name(windkeel, tmp_path, kind):
    rows = [["time", "power (kW)"], *sample_rows()]
    if kind == "text":
        rows[1:] = [
            [f"{t:%d.%m.%Y %H:%M}", "-" if p is None else str(p).replace(".", ",")] for t, p in rows[1:]
        ]
    if kind == "two columns":
        rows = [["date", "time", "power (kW)"]] + [[t.date(), t.time(), p] for t, p in rows[1:]]
    if kind == "titles":
        rows = [["Farm"], ["Exported", datetime.date(2024, 5, 6)], [], *[[None, *row] for row in rows]]
        rows[6][2] = "#N/A"
        rows.append([None, "Total", 3.734])
    book = workbook(rows)
    book.iso_dates = kind == "iso"
    if kind == "1904":
        book.epoch = CALENDAR_MAC_1904
    book.save(tmp_path / "export.csv")
    seen = windkeel.json("inspect", tmp_path / "export.csv")
    assert_is_the_sample(seen)
    assert seen["columns"][0]["unit"] == "kW"


def test_a_sheet_is_chosen_only_if_it_alone_has_data(windkeel, tmp_path):
    book, file = workbook([["Read me first"]]), tmp_path / "book.xlsx"
    for name in ("North", "South"):
        sheet = book.create_sheet(name)
        for row in [["time", "actual"], *sample_rows()[: 4 if name == "North" else 2]]:
            sheet.append(row)
        book.save(file)
        if name == "North":
            assert_is_the_sample(windkeel.json("inspect", file))
    assert '"North", "South" with --sheet' in windkeel.refuses("inspect", file)
    assert windkeel.json("inspect", file, "--sheet", "south")["rows"] == 2


def test_faults_in_workbooks(windkeel, tmp_path):
    file = tmp_path / "book.xlsx"
    workbook([["time", "actual"], [], *sample_rows()[:2], [TIMES[2], "=B3+1"]]).save(file)
    assert 'row 5, column "actual": "=B3+1" is not a number' in windkeel.refuses("inspect", file)
    whole = file.read_bytes()
    file.write_bytes(whole[: len(whole) // 2])
    assert "damaged" in windkeel.refuses("inspect", file)
    with zipfile.ZipFile(io.BytesIO(whole)) as source, zipfile.ZipFile(file, "w") as huge:
        for name in source.namelist():
            huge.writestr(name, source.read(name))
        huge.getinfo("xl/worksheets/sheet1.xml").file_size = 2**30
    assert "limit of 512 MiB" in windkeel.refuses("inspect", file)


def test_a_zipped_table_and_a_pipe(windkeel, tmp_path):
    text = pd.DataFrame({"time": TIMES, "actual": POWER}).to_csv(index=False)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", text)
    assert_is_the_sample(windkeel.json("inspect", tmp_path / "a.zip"))
    assert_is_the_sample(windkeel.json("inspect", "/dev/stdin", input=text))


@pytest.mark.parametrize("unlimited", [[], ["time"]])
@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF4_CLASSIC", "NETCDF3_CLASSIC", "NETCDF3_64BIT"])
def test_netcdf(windkeel, tmp_path, form, unlimited):
    file = tmp_path / "farm.nc"
    variables = {
        "single": ("time", np.float32(POWER), {"units": "kW"}),
        "packed": ("time", POWER),
        "output": (("time", "site"), np.transpose([np.ones(4), POWER])),
    }
    encoding = {"packed": {"dtype": "int16", "scale_factor": 0.001, "add_offset": 1.0, "_FillValue": -32768}}
    data = xr.Dataset(variables, {"time": TIMES, "site": ["North", "South"]})
    data.to_netcdf(file, format=form, encoding=encoding, unlimited_dims=unlimited)
    for options in (["single"], ["packed"], ["output", "--where", "site=South"], ["output (site=South)"]):
        assert_is_the_sample(windkeel.json("inspect", file, "--column", *options), "Z")
    local = windkeel.json("inspect", file, "--column", "single", "--timezone", "Europe/Paris")
    assert (local["first"], local["columns"][0]["unit"]) == ("2024-02-28T22:40:00Z", "kW")
    assert "site=North" in windkeel.refuses("inspect", file, "--column", "output")
    assert '"North", "South"' in windkeel.refuses("inspect", file, "--where", "site=East")
    file.write_bytes(file.read_bytes()[:-30])
    assert "damaged or incomplete" in windkeel.refuses("inspect", file)


@pytest.mark.parametrize("kind", ["unix", "text", "records"])
def test_plain_hdf5(windkeel, tmp_path, kind):
    seconds = TIMES.to_numpy().astype("datetime64[s]").astype("int64")
    texts = [f"{t:%Y-%m-%dT%H:%M}Z" for t in TIMES]
    with h5py.File(tmp_path / "farm.h5", "w") as file:
        if kind == "records":
            file["log"] = np.array(list(zip(texts, POWER, strict=True)), [("time", "S20"), ("power", "f8")])
        else:
            file["farm/time"] = seconds if kind == "unix" else texts
            file.create_dataset("farm/power", data=POWER, compression="gzip")
    assert_is_the_sample(windkeel.json("inspect", tmp_path / "farm.h5"), "Z")


def test_a_model_calendar_is_refused(windkeel, tmp_path):
    time = ("time", [0, 1], {"units": "days since 2024-02-28", "calendar": "noleap"})
    xr.Dataset({"power": ("time", [1.0, 2.0])}, {"time": time}).to_netcdf(tmp_path / "a.nc")
    assert '"noleap"' in windkeel.refuses("inspect", tmp_path / "a.nc")


def test_inspect_tells_what_it_found(windkeel, tmp_path):
    file = tmp_path / "autumn.csv"
    rows = "".join(f"27.10.2024 0{hour}:00;{hour}000,5;{hour}\n" for hour in (1, 2, 2, 5))
    file.write_text("Zeit;Leistung [MW];Prognose [MW]\n" + rows, encoding="utf-16")
    done = windkeel.ok("inspect", file, "--timezone", "Europe/Berlin")
    for fact in ("UTF-16LE", "semicolons", "decimal comma", "2 steps without a row", "03:00 back to 02:00"):
        assert fact in done.stdout
    assert "kW and the other in MW" in done.stderr


def test_a_study_joins_files_with_other_steps_zones_and_units(windkeel, tmp_path):
    # Berlin's day of 25 hours: short by 1 MW all day, at a price of 0, 10, 20 ... per MWh in each hour.
    quarters = pd.date_range("2024-10-27", periods=100, freq="15min", tz="Europe/Berlin")
    wind = "".join(f"{t + pd.Timedelta('15min'):%d.%m.%Y %H:%M};500,0;750,0\n" for t in quarters)
    (tmp_path / "wind.csv").write_text("Zeit;Ist [kWh];Prognose [kWh]\n" + wind)
    hours = pd.date_range(quarters[0], periods=25, freq="h").tz_convert("America/New_York")
    prices = "".join(
        f"{t:%m/%d/%Y %I:%M %p},A,{i}\n{t:%m/%d/%Y %I:%M %p},B,99\n" for i, t in enumerate(hours)
    )
    (tmp_path / "prices.csv").write_text("Time,Node,ct/kWh\n" + prices)
    (tmp_path / "study.toml").write_text(
        'data = "wind.csv"\ntimezone = "Europe/Berlin"\nlabel = "end"\nprice_surplus = 0\n'
        'capacity = "1MWh"\ntrain = 0\npolicies = ["none"]\n'
        '[series.price_shortage]\ndata = "prices.csv"\nwhere = "Node=A"\ntimezone = "America/New_York"\n'
    )
    found = windkeel.json("run", tmp_path / "study.toml", "-o", tmp_path / "out.h5")
    assert (found["steps"], found["skipped_steps"]) == (100, 0)
    assert found["policies"]["none"]["cost"] == pytest.approx(10 * sum(range(25)), rel=1e-12)
    steps = pd.read_csv(io.StringIO(windkeel.ok("export", tmp_path / "out.h5").stdout), parse_dates=["time"])
    assert list(steps["time"]) == list(quarters)
    assert list(steps["price_shortage"]) == [10 * (i // 4) for i in range(100)]


def test_one_flag_gives_the_units_of_powers_and_prices(windkeel, tmp_path):
    file = tmp_path / "kw.csv"
    file.write_text(
        "time,actual,committed,price_imbalance\n2024-01-01 00:00,700,800,0.3\n2024-01-01 01:00,0,0,1\n"
    )
    found = windkeel.json("run", file, "--unit", "kW,/kWh", "--capacity=1kWh", "--train=0", "--policies=none")
    assert found["policies"]["none"]["cost"] == pytest.approx(30, rel=1e-12)


def test_export_gives_every_number_exactly(windkeel, sample, tmp_path):
    out = tmp_path / "out.h5"
    for paths, variable in ((["--paths", 3, "--horizon", 10], "cost"), ([], "soc")):
        windkeel.ok("run", sample, "--capacity", "20MWh", "--policies", "none,greedy", *paths, "-o", out)
        table = pd.read_csv(io.StringIO(windkeel.ok("export", out).stdout), converters={variable: float})
        with xr.open_dataset(out) as results:
            assert list(table.columns[:2]) == list(results[variable].dims)
            np.testing.assert_array_equal(table[variable], results[variable].to_numpy().ravel())
        assert "cycles" not in table
    windkeel.ok("export", out, "--variable", "cost", "-o", tmp_path / "totals.csv")
    totals = pd.read_csv(tmp_path / "totals.csv", index_col="policy")
    assert totals["cost"]["greedy"] == pytest.approx(table.query("policy == 'greedy'")["step_cost"].sum())
    assert "cost" in windkeel.refuses("export", out, "--variable", "cots")
    windkeel.refuses("export", out, "-o", out)


def test_exported_text_is_never_a_formula(windkeel, sample, tmp_path):
    out, names = tmp_path / "out.h5", ['=HYPERLINK("a","b")', "-40", " @x"]
    windkeel.ok("run", sample, "--capacity", "20MWh", "--policies", "none,greedy,optimal", "-o", out)
    with h5py.File(out, "r+") as file:
        file["policy"][:] = names
    rows = csv.DictReader(io.StringIO(windkeel.ok("export", out, "--variable", "cost").stdout))
    assert [row["policy"] for row in rows] == ["'" + names[0], "-40", "' @x"]


def test_real_exports(windkeel, real_data):
    with (real_data / "exports" / "expected.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        flags = [
            "--time",
            row["time_column"],
            "--column",
            row["value_column"],
            "--timezone",
            row["time_zone"],
        ]
        flags += [word for pair in row["row_filter"].split(";") if pair for word in ("--where", pair)]
        flags += ["--label", "end"] if row["time_label"] == "end" else []
        seen = windkeel.json("inspect", real_data / "exports" / row["file"], *flags)
        assert [str(seen[key]) for key in ("rows", "first", "last", "step_minutes", "missing", "absent")] == [
            row[key]
            for key in (
                "data_rows",
                "first_utc",
                "last_utc",
                "step_minutes",
                "missing_values",
                "absent_steps",
            )
        ], row["file"]
        assert seen["sum"] == pytest.approx(float(row["value_sum"]), abs=5e-4), row["file"]
        assert any("does not exist" in w for w in seen["warnings"]) == (row["nonexistent_time_rows"] != "0")


def test_real_clean_files_need_no_flags(windkeel, real_data):
    for file in [
        file for folder in ("wind", "pjm", "household") for file in (real_data / folder).glob("*.csv")
    ]:
        table, seen = pd.read_csv(file), windkeel.json("inspect", file)
        assert (seen["rows"], seen["absent"]) == (len(table), 0), file
        # One farm was held at exactly 50 MW for a whole day, which is below its peak and so looks stuck.
        held = ["stuck at 50 for 24 rows" in line for line in seen["warnings"]]
        assert held == [True] * (file.name == "turkey_eber_2024.csv"), file
        assert {c["name"]: c["sum"] for c in seen["columns"]} == pytest.approx(dict(table.iloc[:, 1:].sum()))


@pytest.mark.parametrize("zone", [[], ["--timezone", "Europe/Dublin"]])
def test_a_run_straight_from_an_operators_export(windkeel, real_data, zone):
    file = real_data / "exports" / "eirgrid_wind_2023.csv"
    flags = ["--capacity", "500MWh", "--price-shortage", 30, "--price-surplus", 10, "--train", 0]
    found = windkeel.json("run", file, *flags, "--policies", "none", *zone)
    table = pd.read_csv(file, na_values="-")
    surplus = (table.iloc[:, 2] - table.iloc[:, 1]) / 4
    assert found["skipped_steps"] == 48
    assert found["policies"]["none"]["cost"] == pytest.approx(np.maximum(10 * surplus, -30 * surplus).sum())


def test_a_windows_path_of_devices_is_mended_as_that_of_data_is(windkeel, tmp_path):
    (tmp_path / "lists").mkdir()
    (tmp_path / "lists" / "new.csv").write_text("name,capacity\nflywheel,2\n")
    study = 'problem = "portfolio"\nprice_model = "30"\nhorizon = 3\ndevices = "lists\\new.csv"\n'
    (tmp_path / "study.toml").write_text(study)
    assert "flywheel" in windkeel.ok("run", tmp_path / "study.toml", "--policies", "myopic").stdout


def test_a_study_pasted_from_a_document_on_windows(windkeel, tmp_path):
    (tmp_path / "new").mkdir()
    rows = "time,it's “A”,committed\n2024-01-01 00:00,1,3\n2024-01-01 01:00,1,1\n"
    (tmp_path / "new" / "table.csv").write_text(rows, encoding="utf-8")
    study = (
        '```toml\ndata = "new\\table.csv"  # the farm\'s "export\ncapacity\u00a0= “1MWh”\ntrain = 0\n'
        "actual = \"it's “A”\"\nprice_shortage = 30\nprice_surplus = 0\npolicies = ['none']\n```\n"
    )
    (tmp_path / "study.toml").write_text(study, encoding="cp1252", newline="\r\n")
    assert windkeel.json("run", tmp_path / "study.toml")["policies"]["none"]["cost"] == 60
