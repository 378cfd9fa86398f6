"""Export sessions as a BIDS dataset. Only signals and events go in: no face, no notes, no questionnaire answers."""

from __future__ import annotations

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from mien import __version__
from mien.analysis.export.side_files import channels_table, events_table, exported_channels, recording_notes
from mien.analysis.export.signal_files import Rows, write_bdf, write_brainvision
from mien.analysis.reading.finding.session_files import SessionFiles, find_visits
from mien.analysis.reading.formats.bids_files import DESCRIPTION, read_json, read_tsv
from mien.analysis.reading.formats.own_export import KEY, ExportedChannel, ExportNotes
from mien.analysis.reading.formats.participants import PARTICIPANTS
from mien.analysis.reading.load import Session, load_visit
from mien.analysis.reading.signal.run import Span, find_spans
from mien.inputs.errors import InputError
from mien.inputs.text import read_text
from mien.rigs.channel_types import VOLTAGE_TYPES
from mien.rigs.levels import PLAIN_HUM, bridged, find_mains
from mien.rigs.loading import load_rig
from mien.rigs.schema import Rig
from mien.sessions.names import run_files
from mien.sessions.path_names import name_parts
from mien.system.scratch import check_writable
from mien.system.writing import write_file, write_files

BIDS_VERSION = "1.11.0"  # the first with EMG

_README = """\
Exported by mien (EEG/EMG studies of facial expression and emotion). No filter or new reference was applied.
In events.tsv, BAD_gap marks lost samples and "BAD boundary" the place where two recordings meet.
"""


@dataclass(frozen=True)
class Exported:
    source: Path
    file: Path
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Recording:
    """Its names before BIDS shortens them, and its subject's label."""

    subject: str
    participant: str
    session: str
    task: str
    run: int | None = None

    @property
    def names(self) -> dict[str, str]:
        return {"participant": self.participant, "session": self.session, "task": self.task}

    @property
    def folder(self) -> Path:
        """Within the dataset."""
        return Path(f"sub-{self.subject}", f"ses-{_label(self.session)}" if _label(self.session) else "")

    @property
    def stem(self) -> str:
        parts = [*self.folder.parts, f"task-{_label(self.task) or 'unnamed'}"]
        return "_".join([*parts, f"run-{self.run}"] if self.run else parts)


def export_bids(inputs: Iterable[Path], root: Path, task: str | None = None, **options: Any) -> Iterator[Exported]:
    """Write each task of each session under `root`, which may be an earlier export. `options` are `load_session`'s."""
    if root.exists() and not (root / DESCRIPTION).is_file() and (root.is_file() or any(root.iterdir())):
        cause = "this exists, and is not a BIDS dataset."
        raise InputError(cause, file=root, fix="name a new or an empty folder with --bids.")
    check_writable(root)
    rig = load_rig(options["rig"]) if options.get("rig") else None
    visits = find_visits(inputs, task, options.get("names"), rig)
    written: Counter[str] = Counter()
    for visit, subject in zip(visits, _subjects(visits, root), strict=True):
        for run, part, part_task in _recordings(visit, task):
            session = load_visit(part, **options | {"task": part_task})
            if session.marker_choice and session.events["stream"].nunique() == 1:
                session = _without_events(session)
            recording = _Recording(subject, visit.participant, visit.session, session.task)
            written[recording.stem] += 1
            if run or written[recording.stem] > 1:
                recording = replace(recording, run=run or written[recording.stem])
            _check_place(root, recording)
            file, warnings = _write(session, root, recording, rig)
            yield Exported(part.path, file, (*session.warnings, *warnings))
            del session  # before the next one is loaded


def _without_events(session: Session) -> Session:
    """In events.tsv, a column that only may hold the markers would pass for them."""
    warning = f"No events were exported. {' '.join(session.marker_choice.split())}"
    return replace(session, events=session.events.iloc[:0], warnings=(*session.warnings, warning))


def _recordings(visit: SessionFiles, task: str | None) -> Iterator[tuple[int | None, SessionFiles, str | None]]:
    """What becomes one recording each, with its run and its task. Runs that were given as files stay apart."""
    if visit.is_trials or visit.path.is_dir():
        runs = run_files(visit.path, task) if visit.path.is_dir() else []
        tasks: list[str | None] = list(dict.fromkeys(name_parts(run)["task"] for run in runs))
        for name in tasks or [None]:
            yield None, visit, name
        return
    for number, path in enumerate(visit.paths, 1):
        run = int(name_parts(path).get("run", 0))
        if not run and len(visit.paths) > 1 and visit.session:
            run = number
        yield run or None, replace(visit, paths=(path,), warnings=visit.warnings if number == 1 else ()), None


def _label(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", text))


def _subjects(visits: list[SessionFiles], root: Path) -> list[str]:
    """A session whose participant is unknown gets a free number, since its file may be named after a person."""
    by_label: dict[str, str] = {}
    for visit in visits:
        if _label(visit.participant):
            other = by_label.setdefault(_label(visit.participant).casefold(), visit.participant)
            _refuse_merging("participants", other, visit.participant)
    numbers = (f"{number:02d}" for number in count(1))
    free = (label for label in numbers if label not in by_label and not (root / f"sub-{label}").exists())
    return [_label(visit.participant) or next(free) for visit in visits]


def _check_place(root: Path, recording: _Recording) -> None:
    """Refuse to overwrite a recording, and to give its name to another person, session or task."""
    # Windows and macOS take sub-p1 and sub-P1 for one folder.
    folders = [
        folder for folder in root.glob("sub-*") if folder.name.casefold() == f"sub-{recording.subject}".casefold()
    ]
    for folder in folders:
        for file in folder.rglob("*.json"):
            _check_names(read_json(file).get(KEY), recording)
    files = [file for folder in folders for file in folder.rglob("*_e[em]g.*")]
    recorded = [file.name.rpartition("_")[0] for file in files if file.suffix not in (".json", ".eeg", ".vmrk")]
    if recording.stem in recorded:
        raise _already_there(root, recording)


def _already_there(root: Path, recording: _Recording) -> InputError:
    cause = f"it already holds {recording.stem}, which would be overwritten."
    return InputError(cause, file=root, fix="name another folder, or export only the new sessions.")


def _check_names(earlier: Any, recording: _Recording) -> None:
    """`earlier` is what mien noted of a recording in the same subject's folder, if it did."""
    if not isinstance(earlier, dict):
        return
    for key, name in recording.names.items():
        earlier_name = str(earlier.get(key, name))
        if key == "participant" or _label(earlier_name).casefold() == _label(name).casefold():
            _refuse_merging(f"{key}s", earlier_name, name)


def _refuse_merging(what: str, first: str, second: str) -> None:
    if first != second:
        names = f"{first or 'without a name'} and {second or 'without a name'}"
        cause = f"BIDS allows only letters and digits, so the {what} {names} would become one."
        raise InputError(cause, fix="export them into different folders, or rename one.")


def _write(session: Session, root: Path, recording: _Recording, rig: Rig | None) -> tuple[Path, list[str]]:
    """Returns the data file, and warnings. The session's samples are changed on the way."""
    types = {channel.type for channel in session.channels}
    if session.manifest and not session.manifest.rig.get("streams", True):
        return _write_events_alone(session, root, recording), []
    datatype = "emg" if "emg" in types and "eeg" not in types else "eeg"
    kept = [row for row, channel in enumerate(session.channels) if channel.type != "face"]
    channels = exported_channels([session.channels[row] for row in kept], session, is_bdf=datatype == "emg")
    rows = [session.raw._data[row] for row in kept]  # MNE has no public view of its samples
    holes = _bridge_holes(channels, rows, session)
    events, columns, event_notes = events_table(session, holes)
    mains, warnings = _mains(session, channels, rows, rig)
    rate = float(session.raw.info["sfreq"])
    own_notes = ExportNotes(
        participant=recording.participant,
        session=recording.session,
        task=recording.task,
        rate=rate,
        samples=int(session.raw.n_times),
        channels=channels,
        columns=columns,
        stated_mains=session.raw.info["line_freq"],
        structure=session.structure,
        window=session.window,
        blind_photodiode=session.blind_photodiode,
        recipe=_bundled_recipe(session),
    )
    notes: dict[str, Any] = {"TaskName": recording.task or "unnamed", "PowerLineFrequency": mains or "n/a"}
    notes |= recording_notes(session, channels, datatype)
    notes[KEY] = own_notes.model_dump(mode="json", exclude_defaults=True)
    stem = recording.stem
    texts = {f"{stem}_{datatype}.json": _as_json(notes), f"{stem}_channels.tsv": channels_table(channels, session)}
    if events:
        texts |= {f"{stem}_events.tsv": events, f"{stem}_events.json": _as_json(event_notes)}
    _describe_dataset(root, session, recording.subject)
    folder = root / recording.folder / datatype
    write_files(folder, texts)
    if datatype == "emg":
        file = folder / f"{stem}_emg.bdf"
        write_bdf(file, channels, rows, rate)
    else:
        file = folder / f"{stem}_eeg.vhdr"
        write_brainvision(file, channels, rows, rate)
    return file, warnings


def _write_events_alone(session: Session, root: Path, recording: _Recording) -> Path:
    """Of a session that was recorded without an amplifier."""
    file = root / recording.folder / "beh" / f"{recording.stem}_events.tsv"
    if file.exists():
        raise _already_there(root, recording)
    events, _, notes = events_table(session, {})
    notes = {"TaskName": recording.task or "unnamed", **notes, KEY: recording.names}
    _describe_dataset(root, session, recording.subject)
    write_files(file.parent, {file.name: events, file.with_suffix(".json").name: _as_json(notes)})
    return file


def _bridge_holes(channels: Sequence[ExportedChannel], rows: Rows, session: Session) -> dict[str, list[Span]]:
    """Replace NaN, which BDF cannot hold and other programs do not expect. Returns where the good channels had it."""
    holes = {}
    for channel, values in zip(channels, rows, strict=True):
        if np.isfinite(values.sum()):
            continue
        if channel.name not in session.bad_channels:
            holes[channel.label] = find_spans(np.isnan(values))
        values[:] = bridged(values)
    return holes


def _mains(
    session: Session, channels: Sequence[ExportedChannel], rows: Rows, rig: Rig | None
) -> tuple[float | None, list[str]]:
    """The frequency of the hum, where it is plain to see; else what the rig or the file states. And a warning."""
    stated = session.manifest.rig.get("mains") if session.manifest else session.raw.info["line_freq"]
    if rig and "mains" in rig.model_fields_set:
        stated = rig.mains
    electrodes = [values for channel, values in zip(channels, rows, strict=True) if channel.type in VOLTAGE_TYPES]
    heard = find_mains(electrodes, session.raw.info["sfreq"], PLAIN_HUM)
    if heard and stated and heard != stated:
        warning = f"The mains are said to have {stated:g} Hz, but the signal hums at {heard} Hz, which was written."
        return heard, [warning]
    return heard or stated, []


def _bundled_recipe(session: Session) -> str | None:
    """The recipe that its paradigm names, unless that is a file, whose path may name a person."""
    recipe = session.manifest.plan.analysis.recipe if session.manifest else None
    return recipe if recipe and re.fullmatch(r"[\w-]+", recipe) else None


def _describe_dataset(root: Path, session: Session, subject: str) -> None:
    """Write the files of the whole dataset, or add to them. What a person wrote there stays."""
    if (root / DESCRIPTION).is_file():
        description = read_json(root / DESCRIPTION)
    else:
        name = session.manifest.plan.name if session.manifest else root.absolute().name
        description = {"Name": name, "DatasetType": "raw", "GeneratedBy": [{"Name": "mien", "Version": __version__}]}
    version = [int(number) for number in re.findall(r"\d+", str(description.get("BIDSVersion")))]
    if version < [int(number) for number in BIDS_VERSION.split(".")]:
        write_file(root / DESCRIPTION, _as_json(description | {"BIDSVersion": BIDS_VERSION}))
    if not any(root.glob("README*")):
        write_file(root / "README", _README)
    table = root / PARTICIPANTS
    if not table.is_file():
        write_file(table, f"participant_id\nsub-{subject}\n")
        return
    listed = read_tsv(table, "participant_id")
    if f"sub-{subject}" not in set(listed["participant_id"]):
        cells = [f"sub-{subject}" if name == "participant_id" else "n/a" for name in listed]
        write_file(table, "\n".join([read_text(table).rstrip("\n"), "\t".join(cells), ""]))


def _as_json(content: dict[str, Any]) -> str:
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"
