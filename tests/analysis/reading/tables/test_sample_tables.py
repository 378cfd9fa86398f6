import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.analysis.reading.tables import sample_tables, table_text
from mien.analysis.reading.tables.sheets import read_sheets
from mien.inputs.errors import InputError

CLEAN = {"Fp1": [4329.25, -1.5, 3], "Cz": [1, 2, 0.125], "label": ["007", "", "né"]}
LONG = "Fp1,Cz\n" + "".join(f"{n}.5,{n}.25\n" for n in range(300))


def read(text, encoding="utf-8"):
    return read_sheets(Path("a.csv"), text.encode(encoding))[0]


@pytest.mark.parametrize(
    "text",
    [
        "Fp1,Cz,label\n4329.25,1,007\n-1.5,2,\n3,0.125,né",
        "Fp1;Cz;label\r4329,25;1;007\r-1,5;2;\r3;0,125;né\r",
        "Rate;250;;\n\nFp1;Cz;label;\nµV;µV;;\n4.329,25;1;007;\n;;;\n−1,5;2;;\n\n3;0,125;né;\n\n",
        '%Board = x, y\r\n# Fp1, Cz, label\r\n"4,329.25", 1, 007\r\n-1.5, 2\r\n3, 1.25e-1, né\r\n',
        "Fp1\tCz\tlabel\n4329,25\t1\t007\n-1,5\t2\t\n3\t0,125\tné\n",
        "Fp1   Cz  label\n 4329.25  1 007\n -1.5  2\n 3  0.125  né\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_recordings_as_people_save_them(text, encoding):
    table = read(text, encoding)
    assert (table.frame.to_dict("list"), table.warnings) == (CLEAN, [])


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("1.5,2\n3,4\n", {"ch1": [1.5, 3], "ch2": [2, 4]}),
        (",0,1\n0,1.5,2\n1,3,4\n", {"ch1": [1.5, 3], "ch2": [2, 4]}),
        ("a\tb\n4,976\t1\n812\t2\n", {"a": [4976, 812], "b": [1, 2]}),
        ("Fz\n1,5\n2\n3,25\n", {"Fz": [1.5, 2, 3.25]}),
        ("a,a,M['x','y']\n1,2,3\n4,5,6\n", {"a": [1, 4], "a-2": [2, 5], "M['x','y']": [3, 6]}),
        ("a,b\n1.5,0\n2.5,None\n3.5,0\n", {"a": [1.5, 2.5, 3.5], "b": ["0", "None", "0"]}),
    ],
)
def test_columns_get_their_names_and_types(text, columns):
    assert read(text).frame.to_dict("list") == columns


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG + "\n1.5,oops\n2.5,1\n", 'line 303: "oops" stands in a column of numbers'),
        (LONG + "1,5,2,5\n", "line 302: this row has more cells"),
        (LONG + "1.5\n2.5,1\n", "line 302: this row has fewer cells"),
        (LONG + '1.5,"2\n3,4\n', "line 302: a quote opens here"),
        ("Fp1,Cz\n1,5,2,5\n3,5,4,5\n", "Decimal commas need semicolons"),
        ("a;b\n1,5;2,5\n2,5;3,5\n3.25;4,5\n4,5;1\n", "stands in a column of numbers"),
        ("t,a,b\n#DIV/0!,1.5,2\n0.1,1,2\n0.2,1,2\n0.3,1,2\n", 'line 2: "#DIV/0!" stands in a column'),
        ("t,a\n0,1.5\n1,(2.5)\n2,(3.5)\n3,4.5\n", r'line 3: "\(2.5\)" stands in a column'),
        ("1.5,x2.5,3\n" + "1.5,2.5,3\n2.5,3.5,4\n", 'line 1: "x2.5" stands in a column'),
        ("t,a,b,label\nabout 0,1.5,2,x\n0.1,1,2,x\n0.2,1,2,y\n0.3,1,2,y\n", 'line 2: "about 0" stands in a column'),
        ("t;a\n" + "".join(f"{n}.25;{n},5\n" for n in range(99)), r'line 2: "0,5" stands .* such as 1\.5'),
        ("n,a\n" + "".join(f"{n},1.5\n" for n in range(99)) + "Total,148.5\n", 'line 101: "Total" stands'),
        ("words,only\nhere,too\n", "no rows of numbers"),
        ("", "no rows of numbers"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_damaged_recording_is_refused_at_its_line(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_cut_last_row_is_left_out_with_a_warning():
    table = read(LONG + "30")
    assert (len(table.frame), table.warnings) == (300, ["The last row of a.csv is cut short, and was left out."])


def test_a_word_among_codes_may_come_after_pandas_has_begun_another_piece():
    frame = read("a,b\n" + "1.5,2\n" * 300_000 + "\n1.5,go\n").frame
    assert frame.iloc[-2:].to_dict("list") == {"a": [1.5, 1.5], "b": ["2", "go"]}


def test_markers_may_begin_long_after_the_header():
    table = read(LONG + "1.5,2.5,0\n" * 20 + "1.5,2.5,7\n")
    assert (table.frame["Marker"].sum(), table.warnings[0][:17]) == (7, "From line 302 on,")


def test_a_code_page_that_shows_only_late_in_a_large_file(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"Fp1,label\n" + b"1234.5678901234,0\n" * 60_000 + "2.5,né\n".encode("cp1252"))
    assert read_sheets(tmp_path / "a.csv")[0].frame.iloc[-2:].to_dict("list") == {
        "Fp1": [1234.5678901234, 2.5],
        "label": ["0", "né"],
    }


@pytest.mark.parametrize(
    ("label", "encoding"), [("Fp1 (µV)", "cp1252"), ("µV", "cp1252"), ("złość", "cp1250"), ("улыбка", "cp1251")]
)
def test_a_recording_may_be_in_any_code_page(label, encoding):
    assert list(read(LONG.replace("Fp1", label), encoding).frame) == [label, "Cz"]


@pytest.mark.parametrize("remark", ["", "Gains: 28.251 -41.897 13.004 -7.552 60.318 -22.946\n\n"])
def test_a_row_of_microvolts_in_the_western_code_page_counts(remark):
    sheet = read(remark + LONG.replace("Cz\n", "Cz\nµV,µV\n"), "cp1252")
    assert [column.unit for column in sheet.columns.values()] == ["µV", "µV"]


@pytest.mark.parametrize("guess", ["cp932", "gb18030"])
def test_a_unit_that_the_guess_garbles_stops_the_reading(monkeypatch, guess):
    monkeypatch.setattr(table_text, "encoding_of", lambda data, path: guess)
    with pytest.raises(InputError, match=r'(?s)garbles what may be the unit "µV".*UTF-8'):
        read("Unit: µV\n" + LONG, "cp1252")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_that_is_read_in_blocks_and_pieces_is_the_same(monkeypatch, encoding, line_end):
    text = "Fp1,label\n" + "".join(f"{n}.5,{'nä' * (n % 3) if n > 150 else n % 2}\n" for n in range(300)) + "30"
    whole = read(text)
    monkeypatch.setattr(table_text, "_BLOCK_BYTES", 101)
    monkeypatch.setattr(sample_tables, "_CELLS_AT_A_TIME", 70)
    parted = read(text.replace("\n", line_end), encoding)
    assert (parted.frame.to_dict("list"), parted.warnings) == (whole.frame.to_dict("list"), whole.warnings)
    with pytest.raises(InputError, match='line 202: "oops"'):
        read(text.replace("200.5", "oops").replace("\n", line_end), encoding)


def test_a_workbook_is_a_recording_too(tmp_path):
    book = openpyxl.Workbook()
    for row in (list(CLEAN), *zip(*CLEAN.values(), strict=True)):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert read_sheets(tmp_path / "a.xlsx")[0].frame.to_dict("list") == CLEAN


@given(
    st.lists(st.lists(st.integers(-(10**7), 10**7), min_size=3, max_size=3), min_size=2, max_size=6),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (" ", ".")]),
    st.integers(1, 4),
)
def test_numbers_survive_every_dialect(rows, dialect, digits):
    (delimiter, decimal), values = dialect, np.array(rows) / 10**digits
    lines = [["a", "b", "c"], *([f"{value:.{digits}f}".replace(".", decimal) for value in row] for row in values)]
    frame = read("\n".join(delimiter.join(line) for line in lines)).frame
    np.testing.assert_allclose(frame[["a", "b", "c"]], values, rtol=1e-14)


def test_public_recordings_read_as_numpy_reads_them(public_data):
    [openbci] = (public_data / "openbci-gui-txt").glob("*.txt")
    table = read_sheets(openbci)[0]
    np.testing.assert_allclose(
        table.frame.iloc[:, :24], np.loadtxt(openbci, delimiter=",", skiprows=5, usecols=range(24))
    )
    assert table.rates == [250]
    with zipfile.ZipFile(public_data / "insight-eyes" / "1.Baseline.zip") as archive:
        name = next(name for name in archive.namelist() if name.endswith(".csv"))
        columns = list(read_sheets(Path(name), archive.read(name))[0].frame)
    assert columns[5:] == ["AF4", "MARKERS['Blank','Image']", "TICK", "ContactQuality"]
