"""Write the folder of results. It replaces what an earlier analysis wrote there, and nothing that a person changed."""

import hashlib
import json
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from mien.analysis.jobs.runner import CACHE
from mien.analysis.report import overview
from mien.analysis.report.drawing.blocks import Figure, ReportTable
from mien.analysis.report.findings import Findings
from mien.analysis.report.page import render
from mien.analysis.report.part import Chapter
from mien.inputs.errors import InputError, MienError
from mien.inputs.spreadsheets import as_text
from mien.system.scratch import check_writable
from mien.system.writing import check_closed, create_file, move_file, write_file, write_files

REPORT = "report.html"
RESULTS = "results.json"
_SIMULATED = b'<text x="3" y="9" font-size="7" font-family="sans-serif" fill="#7a4300">Simulated data</text>\n'
_CHECKSUMS = f"{CACHE}/written.json"
_WRITING_S = 3.0  # an analysis writes all its files within this time


def check_folder(folder: Path, names: Sequence[str] = (REPORT, RESULTS)) -> None:
    """Refuse a folder that cannot be written, or in which one of `names` is somebody else's file."""
    check_writable(folder)
    ours = _earlier_files(folder)
    for name in names:
        if name not in ours and (folder / name).exists():
            cause = "it exists and is not part of an earlier analysis, so it will not be replaced"
            raise InputError(cause, file=folder / name, fix="choose another folder with --out")
    check_closed(folder / name for name in ours)  # a table that is open in Excel is named before the work, not after


def write_results(result: Findings, folder: Path) -> Path:
    """What there is to say about the writing itself is added to the result's `notices`."""
    chapters = overview.chapters(result)
    taken: set[str] = set()
    blocks = dict(_blocks_with_files(chapters, taken))
    contents = {name: _content(block, result.simulated) for name, block in blocks.items()}
    for part in overview.parts_of(result):
        files, warnings = part.files()
        contents |= {_file_name(whose, name, taken): content for whose, name, content in files}
        result.notices.extend(warnings)
    check_folder(folder, [REPORT, RESULTS, *contents])
    result.notices.extend(_keep_edited_files(folder, {REPORT, RESULTS, *contents}))
    contents[REPORT] = render(result, chapters, {id(block): name for name, block in blocks.items()}).encode()

    summary = overview.summarise(result) | {"files": sorted([*contents, RESULTS])}
    contents = {RESULTS: f"{json.dumps(summary, indent=2, ensure_ascii=False)}\n".encode(), **contents}
    outdated = _earlier_files(folder) - _edited_files(folder) - contents.keys()
    write_files(folder, contents, remove=outdated)
    with suppress(MienError):  # without it, the files' times tell what was edited
        write_file(folder / _CHECKSUMS, json.dumps({name: _checksum(content) for name, content in contents.items()}))
    return folder / REPORT


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _earlier_files(folder: Path) -> set[str]:
    try:
        summary = json.loads((folder / RESULTS).read_bytes())
        listed = summary["files"] if "mien" in summary["software"] else []
        return {name for name in listed if re.fullmatch(r"[\w-]+\.(csv|html|json|skops|svg)", name)}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _edited_files(folder: Path) -> set[str]:
    """Those of the earlier analysis that are no longer as it wrote them."""
    present = {name for name in _earlier_files(folder) if (folder / name).is_file()}
    try:
        written = dict(json.loads((folder / _CHECKSUMS).read_bytes()))
    except (OSError, ValueError, TypeError):  # the cache was deleted, or an earlier release wrote the folder
        times = {name: (folder / name).stat().st_mtime for name in present}
        return {name for name in present if times[name] > min(times.values()) + _WRITING_S}
    return {name for name in present if _checksum((folder / name).read_bytes()) != written.get(name)}


def _keep_edited_files(folder: Path, wanted: Collection[str]) -> Iterator[str]:
    """Give a new name to each edited file that stands in the way of a new one, and say so."""
    for name in sorted(_edited_files(folder) & set(wanted)):
        path = folder / name
        suffixes = (f".edited{'' if number == 1 else f'-{number}'}{path.suffix}" for number in count(1))
        kept = next(target for target in map(path.with_suffix, suffixes) if not target.exists())
        if name == RESULTS:  # it must stay until the new one is written, since it says which files are mien's
            create_file(kept, path.read_bytes())
        else:
            move_file(path, kept)
        yield f"{name} had been changed since the last analysis. That version is kept as {kept.name}."


def _blocks_with_files(chapters: Sequence[Chapter], taken: set[str]) -> Iterator[tuple[str, ReportTable | Figure]]:
    for chapter in chapters:
        for block in (block for section in chapter.sections for block in section.parts):
            if isinstance(block, ReportTable):
                yield _file_name(chapter.participant, f"{block.name}.csv", taken), block
            elif isinstance(block, Figure) and block.name:
                yield f"figure-{_file_name(chapter.participant, f'{block.name}.svg', taken)}", block


def _file_name(participant: str | None, name: str, taken: set[str]) -> str:
    """One that every system allows, and that differs from those `taken` by more than the case of its letters."""
    stem, _, suffix = name.rpartition(".")
    stem = re.sub(r"[^\w-]+", "-", "_".join(filter(None, [participant, stem])))[:100]
    name = f"{stem}.{suffix}"
    copy = 1
    while name.casefold() in taken:
        copy += 1
        name = f"{stem}-{copy}.{suffix}"
    taken.add(name.casefold())
    return name


def _content(block: ReportTable | Figure, simulated: bool) -> bytes:
    if isinstance(block, Figure):
        return block.picture.replace(b"</svg>", _SIMULATED + b"</svg>") if simulated else block.picture
    frame = block.frame.map(as_text).rename(columns=as_text)
    if simulated:
        frame = frame.assign(simulated=True)
    return str(frame.to_csv(index=False, lineterminator="\n")).encode("utf-8-sig")  # the mark tells Excel
