"""What the lines above any table's samples state: names, units, types and rates. One rule each, for every maker."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from mien.analysis.reading.tables.dialect import Dialect, count_numbers, to_number
from mien.analysis.reading.tables.table_text import TableText
from mien.inputs.records import Record, commonest
from mien.rigs.labels import split_unit, type_of_label
from mien.rigs.units import known_type, siemens_per_unit, type_of_unit, volts_per_unit

SECONDS = {
    **dict.fromkeys(("min", "mins", "minutes"), 60.0),
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "millisec", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "μsec", "micros", "microsec", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
}
"""By the unit, after `casefold`."""
_SLOWEST_AMBIGUOUS_HZ = 10  # below it, 2.000 Hz is as likely to be two thousand

_VALUE = (
    r"\d{1,3}(?:[,. '’\xa0\u202f]\d{3})+(?:[.,]\d+)?(?![\d.,]*e[-+]?\d)(?!\d)|(?:\d+(?:[.,]\d+)?|\.\d+)(?:e[-+]?\d+)?"
)
_RATE_UNIT = r"(?:k|kilo)?(?:hz|hertz|sps|(?:s|sa|samples?) ?(?:/|per) ?s(?:ec|econd)?)|k"
_TIME_UNIT = "|".join(sorted(SECONDS, key=len, reverse=True))
_QUANTITY = re.compile(rf"({_VALUE}) *({_RATE_UNIT}|{_TIME_UNIT}|)")
_LINE_START = r"^[\W_]*"
_RATE_WORDS = (
    r"sampl(?:e|ing)[ _-]?(?:rate|freq[a-z]*)|\bsampling|\b(?:srate|fs|sfreq)|sampled (?:at|to)"
    rf"|{_LINE_START}(?:data ?)?(?:rate|frequency)"
)
_INTERVAL_WORDS = rf"sampl(?:e|ing)[ _-]?(?:interval|period)|{_LINE_START}interval"
_BARE_WORDS = re.compile(r"\W*(frequency|interval)")  # of the mains, a tone or the trials as likely as of the samples
_PLAIN_WORDS = re.compile(
    r"the|an?|all|are|is|was|were|with|at|hz|note|data|samples?|signals?|channels?|values?|analog(ue)?|recording"
    r"|recorded|acquisition|amplifier|device|export(ed)?|output|nominal|actual|effective|final|down|re"
    r"|amplitude|voltage|physical|measurement|y"
)
"""Beside `sampling rate` or `unit`, these leave it a statement about the table. `video` and `original` do not."""
_RATE_TITLE = re.compile(r"$|sampl|(data ?)?rate|s?rate|fs?$|sfreq")
_STATED_RATES = [
    re.compile(
        rf"(?:{words})(?:[\W_]*(?:in )?(?P<before>{unit})\b)?(?P<gap>[^\w\n]*?)(?P<value>{_VALUE})"
        rf"(?:[^\w\n]*(?P<after>{unit})\b)?"
    )
    for words, unit in ((_RATE_WORDS, _RATE_UNIT), (_INTERVAL_WORDS, _TIME_UNIT))
]
# What may follow a rate without a unit: the end of its cell, or the next entry's name. Anything else may scale it.
_AFTER_BARE_RATE = re.compile(r"""\.?\s*(?:$|[,;\t|"'}\]#])|\s+[a-z_ ]{4,}[:=]""")
_TIME_PER_SAMPLE = re.compile(rf"({_VALUE}) *({_TIME_UNIT})/sample")
_STATED_UNIT = re.compile(r"(?i)(?<!\w)units?[ \"']*[:=,;\t][ \"']*([^\s,;\"']+(?:[\s,;\"']+[munµμ]V\b)*)")
_STATED_STEP = re.compile(r"(?i)\d *[munµμ]?V *(/|per) *(bit|lsb|count|digit)")
_UNIT_IN_NAME = re.compile(
    r"(?i:[_ /]([munµμ](?:v|volts?)|volts?|kohms?)$)|[_ /]([uµμ]S)$|/(V)$"
    r"|(?<![a-z])([munµμ]V|(?i:m(?:illi|icro)volts?))(?![^\W_]|[\^²*/·]|\.\w)"
)
_FOREIGN_UNIT = re.compile(r"(?:^|[_ /])([^\x00-\x7f]{1,3})$")  # in another script, or garbled by a guessed code page
_MECHANICAL = re.compile(r"k?N|N[. ·]?mm?|[cm]?m")
_OTHER_UNIT = re.compile(r"(?i)[\[(]?(-|no.?units?|a\.?u\.?|counts?|mm/s.*|m/\(?s.*|kpa|c|local.flux)[\])]?")


@dataclass
class TableColumn:
    """What is stated about one column."""

    label: str
    unit: str = ""
    type: str = ""
    """As a header has it, or a layout's, which may be `time` or `counter`."""
    rate: float | None = None
    sensor: str = ""
    """What it belongs to, where a row of its own says so."""

    @property
    def name(self) -> str:
        return split_unit(self.label)[0]


def labelled(label: str) -> TableColumn:
    """With the unit that its label gives, as in `Corrugator (mV)` and `corrugator_mV`."""
    in_brackets = split_unit(label)[1]
    if is_unit(in_brackets):
        return TableColumn(label, in_brackets)
    in_name = _UNIT_IN_NAME.search(split_unit(label)[0]) or _FOREIGN_UNIT.search(label, 1)
    return TableColumn(label, "".join(in_name.groups("")) if in_name else "")


def is_unit(text: str) -> bool:
    if not text or text.lstrip("-")[:1].isdecimal():
        return False
    is_known = volts_per_unit(text) or siemens_per_unit(text) or type_of_unit(text) or is_mechanical(text)
    return bool(is_known or text.strip("[]()").casefold() in SECONDS or _OTHER_UNIT.fullmatch(text))


def is_mechanical(unit: str) -> bool:
    """A force plate's Fz and Cz are no electrodes."""
    return bool(_MECHANICAL.fullmatch(unit))


def parse_rate(text: str, decimal: str) -> float | None:
    """Hertz, from a rate (`2 kHz`, `2,000`, `2.0e+003`) or from the time between samples (`0.5 ms`)."""
    found = _QUANTITY.fullmatch(text.strip().casefold())
    if not found:
        return None
    value, unit = found.groups()
    hertz = 1e3 if unit.startswith("k") else 1.0
    could_be_thousands = re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", value) and hertz == 1 and unit not in SECONDS
    if could_be_thousands or ("." in value and "," in value):
        number = to_number(value, decimal)
    else:
        number = to_number(value, "," if "," in value else ".")
    if not 0 < number < math.inf or (could_be_thousands and number < _SLOWEST_AMBIGUOUS_HZ):
        return None
    return round(1 / (number * SECONDS[unit]), 6) if unit in SECONDS else number * hertz


def stated_rates(lines: list[str], dialect: Dialect, names: list[str]) -> tuple[list[float], list[str]]:
    """Every distinct rate that these lines state for columns of these names, and the lines with any other rate."""
    quantities = []
    others = []
    for line in map(str.casefold, lines):
        quantities += [f"{value} {unit}" for value, unit in _TIME_PER_SAMPLE.findall(line)]
        for pattern, needs_unit in zip(_STATED_RATES, (False, True), strict=True):
            for found in pattern.finditer(line):
                value = found["value"]
                if found["gap"].rstrip().endswith(dialect.delimiter):  # a cell of its own, which ends with the next
                    value = value.partition(dialect.delimiter)[0]
                unit = found["after"] or found["before"] or ""
                is_whole = found["after"] or _AFTER_BARE_RATE.match(line, found.end()) or found["before"]
                if not is_whole or (needs_unit and not unit):
                    continue
                if _is_about_the_table(found, names) and not _BARE_WORDS.match(found[0]):
                    quantities.append(f"{value} {unit}")
                else:
                    others.append(line.strip(" \t,;"))
    rates = (parse_rate(text, dialect.decimal) for text in quantities)
    return list(dict.fromkeys(filter(None, rates))), others


def _is_about_the_table(statement: re.Match[str], names: list[str]) -> bool:
    """Whether no word before it, or in brackets after it, makes it a statement about something else."""
    line = statement.string
    before = re.split(r"""[\d,;\t|{"']|\. """, line[: statement.start()])[-1]
    before = re.sub(r".*[:=]\s*\S+\s", "", before)  # an earlier entry, with its value
    after = re.match(r"\s*(?:[(\[]([^)\]]*))?", line[statement.end() :])
    words = re.findall(r"[^\W\d_]+", f"{before} {(after and after[1]) or ''}".casefold())
    types = {type_of_label(name) or "eeg" for name in names}
    return all(
        _PLAIN_WORDS.fullmatch(word) or known_type(word) in types or (known_type(word) and types <= {"eeg", "misc"})
        for word in words
    )


def stated_unit(lines: list[str], names: list[str]) -> str:
    """The voltage that these lines give for the whole table, as in `Unit: mV`.

    Several give a text that is no voltage, and a converter's step gives `counts`, so that a rig must decide.
    """
    stated = [found[1] for line in lines for found in _STATED_UNIT.finditer(line) if _is_about_the_table(found, names)]
    words = [word for cells in stated for word in re.split(r"[\s,;\"']+", cells)]
    units = {volts_per_unit(word): word for word in words if is_unit(word) and volts_per_unit(word)}
    if not units and any(map(_STATED_STEP.search, lines)):
        return "counts"
    unknown = [word for word in words if _FOREIGN_UNIT.fullmatch(word) and not is_unit(word)]
    return " or ".join(units.values() or unknown)


def read_heading(text: TableText, dialect: Dialect) -> tuple[list[TableColumn], set[int]]:
    """The columns as the row of names and the rows around it describe them, and the lines of those rows."""
    header = _row_of_names(dialect)
    if header is None:
        return [], set()
    columns = [labelled(label) for label in _labels(header, commonest(len(row.cells) for row in dialect.body))]
    place = dialect.above.index(header)
    before = dialect.above[place - 1] if place else None
    describing = [row for row in dialect.above[place + 1 :] if _what_it_states(row)]
    if before and before.line == header.line - 1 and before.filled >= header.filled - 1:
        if _what_it_states(before) == "unit" and before.filled > 1:
            describing.append(before)
        elif _could_name(before, len(columns)) and _could_name(header, len(columns)):
            cause = "this row and the next could both name the columns, and neither is a row of units, types or rates."
            raise text.refusal(before.line, cause, "remove one of them, or describe the file in a layout of your own.")
    for row in describing:
        _describe(columns, row, dialect.decimal)
    return columns, {row.line for row in (header, *describing)}


def _row_of_names(dialect: Dialect) -> Record | None:
    """The last row that is wide enough and does not describe the columns that a row above it names."""
    filled = commonest(record.filled for record in dialect.body)
    wide = [record for record in dialect.above if 2 * record.filled > filled]
    if not wide:
        last = dialect.above[-1] if dialect.above else None
        # Decimal commas have split every value in two, which the reader will refuse.
        return last if last and 2 * last.filled == filled > 2 and not count_numbers(last) else None
    for place in reversed(range(len(wide))):
        row = wide[place]
        has_names_above = place > 0 and wide[place - 1].filled >= min(row.filled, filled) - 1
        if not (has_names_above and _what_it_states(row)):
            return row
        # Numbers above make that line a remark, unless this is a row of units: then they number the inputs.
        has_units = row.filled > 1 and _what_it_states(row) == "unit"
        if count_numbers(wide[place - 1]) and not (has_units and wide[place - 1].filled >= max(filled, 3)):
            return row
    return None


def _could_name(row: Record, width: int) -> bool:
    is_remark = row.cells[0][:1] in ("#", "%") or any(re.search("[:=]", cell) for cell in row.cells)
    return row.filled == width > 2 and not count_numbers(row) and not is_remark


def _what_it_states(row: Record) -> str:
    """`unit`, `rate`, `type` or `setting`, such as a filter's, if the row gives one for each column; else empty."""
    cells = [cell for cell in row.cells if cell]
    title = cells[0].strip("#%: ").casefold().removesuffix("s")
    if any(_is_rate(cell) for cell in cells):
        if title == "range" or count_numbers(row) or len(row.cells) < 2:
            return ""
        is_of_samples = _is_rate(cells[0]) or is_unit(cells[0]) or _RATE_TITLE.match(title)
        return "rate" if is_of_samples else "setting"
    if title == "unit" or 2 * sum(map(is_unit, cells)) >= len(cells):
        return "unit" if len(row.cells) > 1 or title != "unit" else ""
    types = [known_type(cell) for cell in cells[1:]]
    if types and all(types) and (title == "type" or len(set(types)) < len(types)):
        return "type"
    return ""


def _is_rate(cell: str) -> bool:
    found = _QUANTITY.fullmatch(cell.casefold())
    return bool(found and found[2])


def _describe(columns: list[TableColumn], row: Record, decimal: str) -> None:
    what = _what_it_states(row)
    for index, cell in enumerate(row.cells):
        if index >= len(columns):
            columns.append(TableColumn(""))
        column = columns[index]
        if what == "rate" and not column.label:  # a table of events beside the samples
            columns[index] = labelled(cell)
        elif what == "rate" and _is_rate(cell):
            column.rate = column.rate or parse_rate(cell, decimal)
        elif what == "type" and known_type(cell):
            column.type = cell
        elif what == "unit" and cell and not re.fullmatch(r"(?i)\W*(units?)?\W*(?<!%)|no.?units?", cell):
            column.unit = re.sub(r"^[\[(](.*)[\])]$", r"\1", cell)


def _labels(header: Record, width: int) -> list[str]:
    labels: list[str] = []
    for cell in header.cells:
        if labels and len(header.cells) > width and re.search(r"[\[(][^])]*$", labels[-1]):
            labels[-1] += f",{cell}"  # an unquoted comma in brackets, as in MARKERS['a','b']
        else:
            labels.append(" ".join(cell.split()))
    labels[0] = re.sub(r"^[#%] *(?=\w)", "", labels[0])
    return labels[1:] if labels[0] in ("#", "%") and len(labels) > width else labels
