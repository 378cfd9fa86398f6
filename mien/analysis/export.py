"""Export sessions as a BIDS dataset. Only signals and events go in: no film, no notes, no questionnaire answers."""

from __future__ import annotations

import csv
import json
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Any

import mne
import mne_bids
import numpy as np
import pandas as pd

from mien import __version__
from mien.analysis.reading.finding.session_files import SessionFiles, find_visits
from mien.analysis.reading.formats.bids_sidecars import DESCRIPTION
from mien.analysis.reading.load import Session, load_visit
from mien.inputs.errors import InputError
from mien.inputs.spreadsheets import as_text
from mien.rigs.levels import PLAIN_HUM, find_mains
from mien.rigs.loading import load_rig
from mien.rigs.schema import Rig
from mien.sessions.names import run_files
from mien.sessions.path_names import name_parts
from mien.system.scratch import check_writable
from mien.system.writing import write_file

_LONGEST_BDF_LABEL = 16
_MEANINGS = {
    "trial_type": "The marker. In a trial of mien's, the phase and the condition.",
    "sample": "The sample at the onset, from 0.",
    "trial": "The trial's number. A trial that was shown again has the same one.",
    "block": "The block.",
    "phase": "The phase of the trial, or the kind of screen between trials.",
    "condition": "The trial's condition.",
    "practice": "Whether the trial was practice.",
    "valid": "False for an attempt that was interrupted or spoiled, and must not be analysed.",
    "run": "Which of the session's recordings the event is from. They follow each other in this file.",
    "step": "The screen's number in the plan.",
    "response": "The key that the participant pressed in the trial.",
    "response_time": "Seconds from the screen that asked for the response to the key.",
    **dict.fromkeys(("answer", "answer_score"), "Whether the trial's answer was correct, wrong or missed."),
    "first_key_time": "Seconds from the screen that asked for a typed answer to its first character.",
    "parent_phase": "The phase in which an item with a marker came.",
    **dict.fromkeys(("points", "points_won"), "The trial's points."),
    "total_points": "The participant's points after the trial.",
    "stream": "Where the marker was recorded.",
}


@dataclass(frozen=True)
class Exported:
    source: Path
    file: Path
    warnings: tuple[str, ...]


def export_bids(inputs: Iterable[Path], root: Path, task: str | None = None, **options: Any) -> Iterator[Exported]:
    """Write each task of each session under `root`, which may be an earlier export. `options` are `load_session`'s."""
    if root.exists() and not (root / DESCRIPTION).is_file() and (root.is_file() or any(root.iterdir())):
        cause = "this exists, and is not a BIDS dataset."
        raise InputError(cause, file=root, fix="name a new or an empty folder with --bids.")
    check_writable(root)
    rig = load_rig(options["rig"]) if options.get("rig") else None
    visits = find_visits(inputs, task, options.get("names"), rig)
    subjects = _subjects(visits, root)
    written: Counter[str] = Counter()
    for visit, subject in zip(visits, subjects, strict=True):
        for run, part, own_task in _recordings(visit, task):
            session = load_visit(part, **options | {"task": own_task})
            place = mne_bids.BIDSPath(
                root=root,
                subject=subject,
                session=_label(visit.session) or None,
                task=_label(session.task) or "unnamed",
                datatype="emg" if "emg" in session.raw and "eeg" not in session.raw else "eeg",
            )
            written[name := place.basename] += 1
            if run or written[name] > 1:
                place.update(run=run or written[name])
            if place.directory.is_dir() and any(place.directory.glob(f"{place.basename}_{place.datatype}.*")):
                cause = f"it already holds {place.basename}, which would be overwritten."
                raise InputError(cause, file=root, fix="name another folder, or export only the new sessions.")
            mains, doubts = _mains(session, rig)
            session.raw.info["line_freq"] = mains
            yield Exported(part.path, _write(session, place), (*session.warnings, *doubts))


def _recordings(visit: SessionFiles, task: str | None) -> Iterator[tuple[int | None, SessionFiles, str | None]]:
    """What becomes one recording each, with its run and its task. Runs that were given as files stay apart."""
    if visit.is_trials or visit.path.is_dir():
        runs = run_files(visit.path, task) if visit.path.is_dir() else []
        for own in dict.fromkeys(name_parts(run)["task"] for run in runs) or [None]:
            yield None, visit, own
        return
    for number, path in enumerate(visit.paths, 1):
        run = name_parts(path).get("run") or (number if len(visit.paths) > 1 and visit.session else None)
        yield (
            int(run) if run else None,
            replace(visit, paths=(path,), warnings=visit.warnings if number == 1 else ()),
            None,
        )


def _mains(session: Session, rig: Rig | None) -> tuple[float | None, list[str]]:
    """The frequency of the hum, where it is plain to see; else what the rig or the file states. And a warning."""
    stated = session.manifest.rig.get("mains") if session.manifest else session.raw.info["line_freq"]
    if rig and "mains" in rig.model_fields_set:
        stated = rig.mains
    seen = find_mains(
        session.raw.get_data(mne.pick_types(session.raw.info, eeg=True, emg=True)), session.raw.info["sfreq"], PLAIN_HUM
    )
    if seen and stated and seen != stated:
        return seen, [
            f"The mains are said to have {stated:g} Hz, but the signal hums at {seen:g} Hz, which was written."
        ]
    return seen or stated, []


def _label(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", text))


def _subjects(visits: list[SessionFiles], root: Path) -> list[str]:
    """A session whose participant is unknown gets a free number, since its file may be named after a person."""
    ids = [visit.participant for visit in visits]
    by_label: dict[str, str] = {}
    for participant in filter(_label, ids):
        if (other := by_label.setdefault(_label(participant).casefold(), participant)) != participant:
            cause = (
                f"BIDS allows only letters and digits, so the participants {other} and {participant} would become one."
            )
            raise InputError(cause, fix="export them into different folders, or rename one.")
    numbers = (f"{number:02d}" for number in range(1, 1 << 30))
    free = (label for label in numbers if label not in by_label and not (root / f"sub-{label}").exists())
    return [_label(participant) or next(free) for participant in ids]


def _write(session: Session, place: mne_bids.BIDSPath) -> Path:
    raw = _recorded(session, place.datatype)
    place.root.mkdir(parents=True, exist_ok=True)
    if not (place.root / DESCRIPTION).exists():
        made_by = [{"Name": "mien", "Version": __version__}]
        name = session.manifest.plan.name if session.manifest else place.root.absolute().name
        mne_bids.make_dataset_description(path=place.root, name=name, generated_by=made_by, verbose="error")
    is_emg = place.datatype == "emg"
    formats = (
        {"format": "BDF", "physical_range": "channelwise", "emg_placement": "Other"}
        if is_emg
        else {"format": "BrainVision"}
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Encountered unsupported non-voltage units")  # counters have no unit
        written = mne_bids.write_raw_bids(raw, place, allow_preload=True, verbose="error", **formats)
    notes = {"TaskName": session.task or place.task, "Simulated": session.simulated}
    notes["Manufacturer"] = session.manufacturer or "n/a"  # MNE-BIDS would name the maker of the file's format
    if phase := session.manifest.plan.analysis.phase if session.manifest else session.phase:
        notes["AnalysisPhase"] = phase
    description = session.manifest.plan.description if session.manifest else ""
    if session.simulated:
        description = f"Simulated data. {description}".strip()
    if description:
        notes["TaskDescription"] = description
    if is_emg:
        notes["EMGPlacementSchemeDescription"] = "Not recorded; the channels' names may tell the muscles."
    if session.pulses:
        notes["TriggerPulses"] = "; ".join(session.pulses.describe().values())
    if session.photodiode:
        notes["DisplayLag"] = session.photodiode.describe()
    mne_bids.update_sidecar_json(written.copy().update(extension=".json"), notes, verbose="error")
    if bad := {name: why for name, why in session.bad_channels.items() if name in raw.ch_names}:
        mne_bids.mark_channels(
            written, ch_names=list(bad), status="bad", descriptions=list(bad.values()), verbose="error"
        )
    _write_events(session, written.copy().update(suffix="events", extension=".tsv").fpath)
    return Path(written.fpath)


def _recorded(session: Session, datatype: str) -> mne.io.BaseRaw:
    """The session's own `raw`, less its markers and what nobody measured: derived channels, template positions."""
    raw = session.raw
    marks = (
        raw.annotations[[text.casefold().startswith("bad") for text in raw.annotations.description]]
        if len(raw.annotations)
        else None
    )
    raw.drop_channels(list(session.derived)).set_montage(None).set_annotations(marks)
    raw[:, :] = np.nan_to_num(raw.get_data(), copy=False, posinf=0, neginf=0)  # only in bad channels
    if datatype == "emg":
        raw.rename_channels(
            {name: f"{name[:12]}~{at}" for at, name in enumerate(raw.ch_names) if len(name) > _LONGEST_BDF_LABEL}
        )
    return raw


def _write_events(session: Session, path: Path) -> None:
    raw = session.raw
    marks = pd.DataFrame(
        {
            "onset": raw.annotations.onset,
            "duration": raw.annotations.duration,
            "label": raw.annotations.description.tolist(),
        }
    )
    table = session.events.drop(columns=["task", "file"], errors="ignore").astype(object)
    table = table.astype({"onset": float})[table["onset"].between(0, raw.times[-1])]
    table = pd.concat([table, marks] if len(marks) else [table], ignore_index=True).sort_values("onset", kind="stable")
    if table.empty:
        return
    table = table.rename(columns={"label": "trial_type", "reaction_time": "response_time"})
    table.columns = [re.sub(r"\W", "_", str(name)) for name in table]
    table = table.assign(sample=(table["onset"] * raw.info["sfreq"]).round().astype(int))
    cells = table.astype(object).map(_cell)
    write_file(path, cells.to_csv(sep="\t", index=False, lineterminator="\n", quoting=csv.QUOTE_NONE))
    described = {name: _meaning(name) for name in table if name not in ("onset", "duration")}
    write_file(path.with_suffix(".json"), json.dumps(described, indent=2))


def _cell(value: Any) -> str:
    if isinstance(value, str):
        if re.fullmatch(r"(/|[A-Za-z]:[/\\]|\\\\).*\.\w+", value):  # a stimulus's folders may name a person
            value = PureWindowsPath(value).name
        return str(as_text(" ".join(value.replace('"', "'").split()))) or "n/a"
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "n/a"
    return str(round(value, 6)) if isinstance(value, float) else str(value).lower()


def _meaning(column: str) -> dict[str, str]:
    if column.startswith("typed_in_"):
        return {"Description": f"Whether the word was typed later, in the phase {column.removeprefix('typed_in_')}."}
    if joined := re.fullmatch(r"((?:answer|response|reaction_time|rating).*?)_in_(.+)", column):
        return {"Description": f"The {joined[1]} that the same item got in the block {joined[2]}."}
    if column.startswith("rating_"):
        scale = column.removeprefix("rating_")
        span = ", from 1 to 9" if scale in ("valence", "arousal", "dominance", "liking") else ""
        return {"Description": f"The participant's rating of the trial's {scale}{span}."}
    return {"Description": _MEANINGS.get(column, f"The trial's {column}.")}
