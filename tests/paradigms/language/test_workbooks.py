"""Conditions in a workbook come out as their author sees them."""

import datetime

import openpyxl
import pytest

from mien.paradigms.plan.plan import Text

LISTED = "[{name: main, order: listed}]"


def showing(keys=""):
    return {"trial": f"[{{phase: word, duration: 1 s, show: [{{text: $word, {keys}}}]}}]"}


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def texts(author, book, conditions="a.xlsx", keys="", blocks=LISTED):
    book.save(author.folder / "a.xlsx")
    plan = author.plan(conditions=conditions, blocks=blocks, **showing(keys))
    return [shown for step in plan.steps if step.phase == "word" for shown in step.show if isinstance(shown, Text)]


def problem(author, book, conditions="a.xlsx"):
    book.save(author.folder / "a.xlsx")
    return author.problem(conditions=conditions, **showing())


def test_a_merged_cell_counts_for_all_its_rows_and_a_merged_title_stays_a_title(author):
    book = workbook(
        ["My words"],
        ["condition", "word", "colour", "list"],
        ["happy", "sun", "red", "A"],
        [None, "gift"],
        ["sad", "grave", "blue"],
        [None, "loss", None, "B"],
    )
    for cells in ("A1:D1", "A3:A4", "A5:A6", "C3:C4", "C5:C6", "D3:D5"):
        book.active.merge_cells(cells)
    shown = texts(author, book, keys="color: $colour", blocks="[{name: main, order: listed, where: {list: A}}]")
    assert [(text.text, text.color) for text in shown] == [
        ("sun", "#ff0000"),
        ("gift", "#ff0000"),
        ("grave", "#0000ff"),
    ]


def test_a_number_is_shown_as_excel_shows_it(author):
    looks = [
        (0.75, "0%", "75%"),
        (0.75, "0.000", "0.750"),
        (0.75, "0.0%", "75.0%"),
        (10 / 3, "0.00", "3.33"),
        (2.5, "0", "3"),
        (1250.5, '"$"#,##0.00', "$1,250.50"),
        (1250.5, "#,##0.00\\ [$€-407]", "1,250.50 €"),
        (-3, "#,##0_);[Red](#,##0)", "(3)"),
        (5, "+0;-0", "+5"),
        (-5, '0" %"', "-5 %"),
        (7, "000", "007"),
        (True, "General", "TRUE"),
    ]
    book = workbook(["condition", "word"], *(["a", value] for value, _, _ in looks))
    for row, (_, number_format, _) in enumerate(looks, 2):
        book.active.cell(row, 2).number_format = number_format
    assert [text.text for text in texts(author, book)] == [look for _, _, look in looks]


@pytest.mark.parametrize(
    ("value", "number_format"),
    [(datetime.date(2026, 3, 1), "d-mmm"), (datetime.time(8, 12), "h:mm"), (0.5, "# ?/?"), (1200, "0.0E+00")],
)
def test_a_look_that_cannot_be_reproduced_is_refused_only_where_it_is_shown(author, value, number_format):
    book = workbook(["condition", "word", "note"], ["a", "sun", value])
    book.active["C2"].number_format = number_format
    assert [text.text for text in texts(author, book)] == ["sun"]
    book.active["B1"], book.active["C1"] = "note", "word"
    assert "cell C2" in problem(author, book)


def test_a_size_formatted_as_a_percentage_keeps_its_value(author):
    book = workbook(["condition", "word", "height"], ["a", "sun", 0.104])
    book.active["C2"].number_format = "0%"
    assert texts(author, book, keys="size: $height")[0].size.value == 0.104


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#WERT!"])
def test_a_failed_formula_is_no_word(author, error):
    assert f"line 2: word holds {error}" in problem(author, workbook(["condition", "word"], ["a", error]))
    (author.folder / "a.csv").write_text(f"condition,word\na,#happy\nb,{error}\n", encoding="utf-8")
    assert f"line 3: word holds {error}" in author.problem(conditions="a.csv", **showing())


def test_a_hidden_row_does_not_run_unseen(author):
    book = workbook(["condition", "word"], ["a", "two\nlines"], ["a", "hidden"], ["b", "loss"])
    book.active.row_dimensions[3].hidden = True
    assert "line 3: this row is hidden" in problem(author, book)


def test_of_two_sheets_one_must_be_named_or_hidden(author):
    book = workbook(["condition", "word"], ["a", "pilot"])
    final = book.create_sheet("final list")
    final.append(["condition", "word"])
    final.append(["a", "final"])
    assert "a.xlsx#final list" in problem(author, book)
    assert texts(author, book, "a.xlsx#final list")[0].text == "final"
    assert "did you mean final list?" in problem(author, book, "a.xlsx#finale list")
    book.active = final
    book["Sheet"].sheet_state = "hidden"
    assert texts(author, book)[0].text == "final"


def test_a_stray_full_stop_makes_no_condition_of_its_own(author):
    rows = [["condition", "word"], ["CS+", "a"], ["CS-", "b"], ["pleasant", "sun"], ["pleasant.", "gift"]]
    assert "pleasant. differs from pleasant" in problem(author, workbook(*rows))


@pytest.mark.parametrize("last", [["Total", None, 21], ["Total"], ["Mean", None, 7], ["Razem", None, 21], ["Sum", 3]])
def test_a_row_of_totals_is_no_condition(author, last):
    book = workbook(["condition", "word", "size"], ["a", "sun", 4], ["a", "gift", 8], ["b", "loss", 9], last)
    assert "line 5: this row looks like a total" in problem(author, book)


@pytest.mark.parametrize("last", [["mean", "cruel", 7], ["total", "all", 21]])
def test_a_condition_may_be_called_so(author, last):
    book = workbook(["condition", "word", "size"], ["a", "sun", 4], ["a", "gift", 8], ["b", "loss", 9], last)
    assert texts(author, book)[-1].text == last[1]
