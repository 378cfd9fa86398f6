"""Write the folder of results. It replaces an earlier analysis there, and nothing else."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from mien.analysis.report.drawing.blocks import Figure, ReportTable
from mien.analysis.report.findings import Findings
from mien.analysis.report.overview import summarise
from mien.analysis.report.page import Chapter, render
from mien.analysis.report.sections import standard_sections
from mien.inputs.errors import InputError, MienError
from mien.inputs.spreadsheets import as_text
from mien.system.scratch import check_writable
from mien.system.writing import check_closed, write_files

REPORT, RESULTS = "report.html", "results.json"
_SIMULATED = b'<text x="3" y="9" font-size="7" font-family="sans-serif" fill="#7a4300">Simulated data</text>\n'
_ELSEWHERE = "choose another folder with --out"


def check_folder(folder: Path, names: Sequence[str] = (REPORT, RESULTS)) -> None:
    """Refuse a folder that cannot be written, or in which one of `names` is somebody else's file."""
    check_writable(folder)
    ours = _earlier_files(folder)
    for name in names:
        if name not in ours and (folder / name).exists():
            cause = "it exists and is not part of an earlier analysis, so it will not be replaced"
            raise InputError(cause, file=folder / name, fix=_ELSEWHERE)
    check_closed(folder / name for name in ours)  # a table that is open in Excel is named before the work, not after


def write_results(result: Findings, folder: Path) -> Path:
    models, unsaved = _models(result)
    result = replace(result, omissions=[*result.omissions, *unsaved])
    chapters = _chapters(result)
    parts = dict(_parts_with_files(chapters))
    contents = {name: _content(part, result.simulated) for name, part in parts.items()} | models
    contents[REPORT] = render(result, chapters, {id(part): name for name, part in parts.items()}).encode()
    summary = summarise(result, sorted([*contents, RESULTS]))
    contents = {RESULTS: f"{json.dumps(summary, indent=2, ensure_ascii=False)}\n".encode(), **contents}
    check_folder(folder, list(contents))
    write_files(folder, contents, remove=_earlier_files(folder) - contents.keys())
    return folder / REPORT


def _earlier_files(folder: Path) -> set[str]:
    try:
        summary = json.loads((folder / RESULTS).read_bytes())
        listed = summary["files"] if "mien" in summary["software"] else []
        return {name for name in listed if re.fullmatch(r"[\w-]+\.(csv|html|json|skops|svg)", name)}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _chapters(result: Findings) -> list[Chapter]:
    shared = [*standard_sections(result), *(one for own in result.group_sections.values() for one in own)]
    each = [
        Chapter([section for own in one.sections.values() for section in own], one.name) for one in result.participants
    ]
    if len(each) == 1:
        return [Chapter([*shared, *each[0].sections])]
    return [Chapter(shared), *(chapter for chapter in each if chapter.sections)]


def _parts_with_files(chapters: Sequence[Chapter]) -> Iterator[tuple[str, ReportTable | Figure]]:
    tables, figures = set[str](), set[str]()
    for chapter in chapters:
        for part in (part for section in chapter.sections for part in section.parts):
            if isinstance(part, ReportTable):
                yield f"{_file_name(chapter.participant, part.name, tables)}.csv", part
            elif isinstance(part, Figure) and part.svg:
                yield f"figure-{_file_name(chapter.participant, part.name, figures)}.svg", part


def _models(result: Findings) -> tuple[dict[str, bytes], list[str]]:
    """The files, and a sentence for each reason that one is missing."""
    if not result.participants:
        return {}, []
    from mien.analysis.live.files import dump_model  # skops takes a second to import

    files, unsaved, taken = dict[str, bytes](), [], set[str]()
    for one in result.participants:
        name = _file_name(one.name if len(result.participants) > 1 else None, "model", taken)
        try:
            files |= {f"{name}.skops": dump_model(one.model)} if one.model else {}
        except MienError as error:
            unsaved.append(f"The model was not saved for `mien live`: {error}.")
    return files, list(dict.fromkeys(unsaved))


def _file_name(participant: str | None, name: str, taken: set[str]) -> str:
    name = stem = re.sub(r"[^\w-]+", "-", "_".join(filter(None, [participant, name])))[:100]
    copy = 1
    while name.casefold() in taken:
        copy += 1
        name = f"{stem}-{copy}"
    taken.add(name.casefold())
    return name


def _content(part: ReportTable | Figure, simulated: bool) -> bytes:
    if isinstance(part, Figure):
        return part.svg.replace(b"</svg>", _SIMULATED + b"</svg>") if simulated else part.svg
    frame = part.frame.map(as_text).rename(columns=as_text)
    if simulated:
        frame = frame.assign(simulated=True)
    return str(frame.to_csv(index=False, lineterminator="\n")).encode("utf-8-sig")  # the mark tells Excel
