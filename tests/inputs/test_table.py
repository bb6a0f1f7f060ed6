import csv
import datetime as dt
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solarmap.errors import InputError
from solarmap.inputs import table as table_module
from solarmap.inputs import table_source
from solarmap.inputs.table import NoHeaderError, column_key, first_rows, read_table

CLEAN = "Time,Débit (veh/h),Site\n2024-01-31 23:00,1250.5,Café\n2024-02-01 00:00,,Zuid\n"
TIMES = [pd.Timestamp("2024-01-31 23:00"), pd.Timestamp("2024-02-01")]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def read(content, column="time"):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, lambda keys: column in keys)

    return read


def assert_is_clean_twin(table):
    assert table.columns == ["time", "debit_veh_h", "site"]
    assert list(table.times("time")) == TIMES
    np.testing.assert_array_equal(table.numbers("debit_veh_h"), [1250.5, np.nan])
    assert list(table.text("site")) == ["Café", "Zuid"]


def test_column_key():
    assert column_key("  Température (°C) ") == "temperature_c"
    assert column_key("# GHI__[W/m²]") == "ghi_w_m2"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, line_end):
    assert_is_clean_twin(read(CLEAN.replace("\n", line_end).encode(encoding)))


def test_a_stray_byte_does_not_spoil_utf_8(read):
    table = read("time;site\n1;Café Drôme Liège\n".encode() + b"2;\xff\n")
    assert table.text("site")[0] == "Café Drôme Liège"


def test_cyrillic_code_page(read):
    name = "Московская кольцевая автомобильная дорога"
    assert read(f"time;site\n2024-01-01;{name}\n".encode("cp1251")).text("site")[0] == name


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace("1250.5", "1.250,5"),
        CLEAN.replace("1250.5", '"1,250.5"').replace(",,", ",N/A,"),
        CLEAN.replace("1250.5", "1\u00a0250.5").replace(",", " , "),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Counts, January\n\n" + CLEAN.replace("\n", ",,\n\n,,,,\n"),
        CLEAN.replace("2024-02-01 00:00", "2024-01-31 24:00").replace("Time", "TIME"),
        CLEAN.replace("2024-01-31", "31-1-2024").replace("2024-02-01", "1-2-2024"),
        CLEAN.replace("2024-01-31 23:00", "1/31/24 11:00 PM").replace("2024-02-01 00:00", "2/1/24 12:00 AM"),
        CLEAN.replace("2024-01-31", "31 Jan 2024").replace("2024-02-01", "1 februari 2024"),
        CLEAN.replace("Café\n", "Café\n# a remark\nTime,Débit (veh/h),Site\n"),
    ],
)
def test_dialects(read, text):
    assert_is_clean_twin(read(text))


def test_workbook_with_a_cover_sheet(read):
    book = openpyxl.Workbook()
    book.active.append(["About these counts"])
    sheet = book.create_sheet()
    for row in (
        ["Title"],
        [],
        ["Time", "Débit (veh/h)", "Site"],
        [TIMES[0], 1250.5, "Café"],
        [TIMES[1], None, "Zuid"],
    ):
        sheet.append(row)
    book.save(file := io.BytesIO())
    table = read(file.getvalue())
    assert_is_clean_twin(table)
    assert (table.preamble, table.line(1)) == ([["Title"]], 5)


def test_workbook_dates_times_and_three_decimals(read):
    book = openpyxl.Workbook()
    book.active.append(["date", "time", "km"])
    book.active.append([dt.date(2024, 1, 31), dt.time(23), 1.234])
    book.active.append([dt.date(2024, 1, 31), dt.timedelta(hours=24), 2])
    book.save(file := io.BytesIO())
    table = read(file.getvalue())
    assert list(table.times("date", "time")) == TIMES
    assert list(table.numbers("km")) == [1.234, 2]


def test_offsets_give_utc(read):
    times = read("time\n2024-03-31T01:00+01:00\n2024-03-31T03:00+0200\n2024-03-31T02:00:00.0Z\n").times("time")
    assert list(times) == list(pd.date_range("2024-03-31", periods=3, freq="h", tz="UTC"))


@pytest.mark.parametrize("later", ["02/03/2024", "01/04/2024"])
def test_consecutive_days_settle_the_date_order(read, later):
    times = read(f"time\n01/03/2024 23:00\n{later} 00:00\n").times("time")
    assert times[1] - times[0] == pd.Timedelta(hours=1)


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ("01/01/2024\n01/02/2024\n01/03/2024", "line 3: '01/02/2024'.*day or the month first"),
        ("13/01/2024\n01/13/2024", "line 3.*another order"),
        ("24/01/01\n24/01/02\n24/01/03", "line 2.*two-digit year"),
        ("2024-01-01\n\n2023-02-29", "line 4: '2023-02-29'.*not a day"),
        ("2024-01-01 24:30", "line 2.*no valid time"),
        ("2024-01-01 10:00Z\n2024-01-01 11:00", "line 3.*UTC offset"),
        ("45292.5", "day number"),
    ],
)
def test_doubtful_times_are_refused(read, rows, complaint):
    with pytest.raises(InputError, match=f"table.csv.*{complaint}"):
        read(f"time\n{rows}\n").times("time")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a;b\n1.234;0,5", 1234),
        ("a;b\n1.234;0.5", 1.234),
        ("a;b\n1,234;x\n0,5;y", 1.234),
        ("a,b\n1.234,x", 1.234),
        ("a;b\n−1.234.567;x", -1234567),
    ],
)
def test_the_table_settles_the_decimal_mark(read, text, expected):
    assert read(text, "a").numbers("a")[0] == expected


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("a;b\n980;1\n1.234;2", "line 3: '1.234'.*thousands separator"),
        ('a,b\n"1,234",2', "line 2: '1,234'"),
        ("a;b\n1,5;1\n2.5;2", "line 3: '2.5'.*another decimal mark"),
        ('a,b\n1,"two\nlines"\n\n12 km,x', "line 5: '12 km'.*not a number"),
        ("a,b\ninf,1", "line 2"),
        ("a,b\n1,5,2", "line 2.*beyond the 2 columns"),
        ('a,b\n1,"x\n2,y\n3,"z\n', "line 2.*quotation mark"),
        ("a,A\n1,2", "several columns named 'a'"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"PK\x03\x04 cut off", "damaged"),
    ],
)
def test_doubtful_values_are_refused(read, text, complaint):
    with pytest.raises(InputError, match=f"table.csv.*{complaint}"):
        read(text, "a").numbers("a")


@pytest.mark.parametrize("text", ["", "x,y\n1,2\n"])
def test_no_header(read, text):
    with pytest.raises(NoHeaderError):
        read(text)


def test_header_alone_is_an_empty_table(read):
    table = read("time,a\n")
    assert len(table) == len(table.numbers("a")) == len(table.times("time")) == len(table.text("a")) == 0


def test_first_rows(tmp_path):
    (tmp_path / "a.csv").write_text("My title\n\nFlow;Speed (km/h)\n" + "1,5;2,5\n" * 100_000)
    assert first_rows(tmp_path / "a.csv", 2) == [["my_title"], ["flow", "speed_km_h"]]


@pytest.mark.parametrize(
    ("module", "limit"),
    [(table_source, "MAX_FILE_BYTES"), (table_source, "MAX_UNPACKED_BYTES"), (table_module, "MAX_ROWS")],
)
def test_limits(read, monkeypatch, module, limit):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("inner.csv", CLEAN)
    assert_is_clean_twin(read(file.getvalue()))
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(InputError, match="limit"):
        read(file.getvalue())


@given(
    values=st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=8),
    marks=st.sampled_from([",.", ".,", " ,", "'.", "_.", "_,"]),
    delimiter=st.sampled_from(",;\t"),
)
def test_numbers_survive_any_locale(read, values, marks, delimiter):
    local = str.maketrans(",.", marks)
    rows = [[f"{value / 100:,.2f}".translate(local).replace("_", ""), "x"] for value in values]
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows([["a", "b"], *rows])
    assert list(read(text.getvalue(), "a").numbers("a")) == [value / 100 for value in values]


@given(
    times=st.lists(st.datetimes(dt.datetime(1971, 1, 1), dt.datetime(2060, 1, 1)), min_size=1, max_size=5),
    form=st.sampled_from(["%Y%m%d:%H%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%Y %H:%M", "%d-%b-%y %H:%M"]),
)
def test_times_are_right_or_refused(read, times, form):
    try:
        found = read("time\n" + "\n".join(time.strftime(form) for time in times)).times("time")
    except InputError:
        assert "/" in form and all(time.day <= 12 for time in times)
    else:
        assert list(found) == [time.replace(second=0, microsecond=0) for time in times]


@given(st.text('0123456789,;.:-/"# \t\ne', max_size=60))
def test_garbage_gives_values_or_a_sentence(read, body):
    for convert in ("numbers", "times"):
        try:
            table = read("time,a\n" + body)
            assert len(getattr(table, convert)("time")) == len(table)
        except InputError as error:
            assert "table.csv" in str(error)
