import csv
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.inputs.errors import InputError
from mien.inputs.spreadsheets import as_text
from mien.inputs.tables import read_table

CLEAN = [("007", "café", 1.5), ("2345.10", "no", 20)]


def contents(path):
    table = read_table(path, expect=["id"])
    name, word, value = (table.column(column) for column in ("id", "the_word", "value"))
    return [(row.cells[name], row.cells[word], table.number(row, value)) for row in table.rows]


@pytest.mark.parametrize(
    "text",
    [
        "id,the_word,value\n007,café,1.5\n2345.10,no,20",
        "ID; The Word ;VALUE\r007;café;1,5\r2345.10;no;20\r",
        "Words, rated, in 2020\nby, us, all\n\nid\tthe word\tvalue\n\n007\tcafé\t1,5\n\t\t\n2345.10\tno\t20\n",
        'sep=;\nA title;;;;\n;id;the-word;value;\n;"007";café;1,50;\n;2345.10;no;20;\n',
        'id, the_word, value\n007, café, "1,5"\nid,the_word,value\n# a note\n2345.10, no, 20\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_tables_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert contents(tmp_path / "a.csv") == CLEAN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,the_word,value\n1,a,1,5\n2,b,2", "line 2: this row has more cells"),
        ('id,the_word,value\n1,"a,1\n2,b,2', "line 2: a quote opens here"),
        ("id,the_word,value,Value\n1,a,1,2", "line 1: two columns are called Value"),
        ("id\tthe_word\tvalue\n1\ta\t1,500", 'line 2: value: "1,500" is ambiguous'),
        ("id,the_word,value\n\n1,a,high", 'line 3: value: "high" is not a number'),
        ("\n\n", "the table is empty"),
        ("id" + ",a" * 1000, "line 1: the table passes the limit"),
        ("PK\x03\x04 and no more", "not an XLSX workbook"),
    ],
    ids=lambda value: value[:30],
)
def test_doubtful_tables_are_refused_at_their_line(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        contents(tmp_path / "a.csv")


def test_a_workbook_reads_as_excel_shows_it(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("words")
    for row in (["A title"], [], ["Id", "The word", "Value"], [7, "café", 1.5], [2345.1, "no", 20]):
        sheet.append(row)
    sheet["A4"].number_format, sheet["A5"].number_format = "000", "0.00"
    book.save(tmp_path / "a.xlsx")
    assert contents(tmp_path / "a.xlsx") == CLEAN
    assert [row.line for row in read_table(tmp_path / "a.xlsx", expect=["id"]).rows] == [4, 5]
    sheet["C5"] = "=10+10"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="cell C5: this formula has no stored result"):
        contents(tmp_path / "a.xlsx")


def test_a_workbook_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr("mien.inputs.workbooks.MAX_UNPACKED_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 10_001)
    with pytest.raises(InputError, match="unpacked, the workbook is over the limit"):
        read_table(tmp_path / "a.xlsx")


CELLS = st.text('ab1é ,;\t"\n|', min_size=1, max_size=6).map(str.strip).filter(bool)


@given(st.lists(st.lists(CELLS, min_size=2, max_size=2), min_size=1, max_size=5), st.sampled_from(",;\t"))
def test_what_a_csv_writer_writes_is_read_back(tmp_path_factory, rows, delimiter):
    text, path = io.StringIO(), tmp_path_factory.getbasetemp() / "written.csv"
    csv.writer(text, delimiter=delimiter).writerows([["id", "word"], *rows])
    path.write_bytes(text.getvalue().encode())
    assert [list(row.cells.values()) for row in read_table(path, expect=["id"]).rows] == rows


def test_written_text_cannot_run_as_a_formula():
    assert [as_text(cell) for cell in ("=1+1", " @x", "-a")] == ["'=1+1", "' @x", "'-a"]
    assert [as_text(cell) for cell in (-1.5, "-2", "é<b>")] == [-1.5, "-2", "é<b>"]


@pytest.mark.parametrize(
    ("word", "encoding", "read_as"),
    [
        ("radość", "cp1250", "radość"),
        ("barış", "cp1254", "barış"),
        ("да", "cp1251", "да"),
        ("Käse", "mac_roman", "KŠse"),
    ],
)
def test_a_guessed_code_page_shows_how_a_word_was_read(tmp_path, word, encoding, read_as):
    path = tmp_path / "words.csv"
    path.write_bytes(f"condition,word\na,plain\nb,{word}\n".encode(encoding))
    (warning,) = read_table(path).file.warnings
    assert warning.line == 3
    assert f'"{read_as}"' in warning.cause
    assert "UTF-8" in warning.fix
    path.write_bytes(f"condition,word\na,plain\nb,{word}\n".encode())
    assert read_table(path).file.warnings == []


def test_a_last_column_with_no_name_is_one_problem(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("id,word,\n1,joy,f\n2,fear,j\n3,calm,f\n")
    with pytest.raises(InputError, match="line 2: this row and 2 more have more cells") as refusal:
        read_table(path, expect=["id"])
    assert "line 3" not in str(refusal.value)
