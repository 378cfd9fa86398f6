"""What a BIDS dataset says beside a recording: its channels, its events and its JSON file."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from mien.analysis.reading.formats.own_export import MISSING, MISSING_CHANNEL, ExportedChannel
from mien.analysis.reading.session.session import Session
from mien.analysis.reading.signal.channels import Channel
from mien.analysis.reading.signal.run import Span
from mien.inputs.spreadsheets import as_text
from mien.rigs.channel_types import CHANNEL_TYPES, VOLTAGE_TYPES
from mien.rigs.labels import unique
from mien.rigs.units import siemens_per_unit, volts_per_unit

_LONGEST_BDF_LABEL = 16
_UNKNOWN_REFERENCE = "Not stated by the recording"
_BIDS_COLUMNS = {"label": "trial_type", "reaction_time": "response_time"}
_MEANINGS = {
    "trial_type": "The marker. In a trial of mien's, the phase and the condition.",
    "sample": "The sample at the onset, from 0.",
    "trial": "The trial's number. A trial that was shown again has the same one.",
    "block": "The block.",
    "phase": "The phase of the trial, or the kind of screen between trials.",
    "condition": "The trial's condition.",
    "practice": "Whether the trial was practice.",
    "valid": "False for an attempt that was interrupted or spoiled, and must not be analysed.",
    "rejected_by_eye": "Why a reviewer rejected the trial.",
    "run": "Which of the session's recordings the event is from. They follow each other in this file.",
    "step": "The screen's number in the plan.",
    "response": "The key that the participant pressed in the trial.",
    "response_time": "Seconds from the screen that asked for the response to the key.",
    "answer": "Whether the trial's answer was correct, wrong or missed.",
    "answer_score": "Whether the trial's answer was correct, wrong or missed.",
    "first_key_time": "Seconds from the screen that asked for a typed answer to its first character.",
    "parent_phase": "The phase in which an item with a marker came.",
    "points": "The trial's points.",
    "points_won": "The trial's points.",
    "total_points": "The participant's points after the trial.",
    "stream": "Where the marker was recorded.",
    MISSING_CHANNEL: f"For {MISSING}: the channel that has no values here. The data file has a line in their place.",
}


def exported_channels(channels: Sequence[Channel], session: Session, is_bdf: bool) -> list[ExportedChannel]:
    """Each with its label and unit in the dataset."""
    labels = unique(_channel_label(channel.name, number, is_bdf) for number, channel in enumerate(channels, 1))
    exported = []
    for channel, label in zip(channels, labels, strict=True):
        is_si = True
        if channel.type in VOLTAGE_TYPES or (channel.type == "misc" and (channel.unused or channel.scale != 1)):
            unit = "µV"
        elif channel.type == "gsr" and (channel.scale != 1 or channel.is_resistance or siemens_per_unit(channel.unit)):
            unit = "µS"
        else:
            unit = _stored_unit(channel.unit)
            is_si = False
        doubt = session.wrong_units.get(channel.name, "")
        exported.append(
            ExportedChannel(
                label=label,
                name=channel.name,
                type=channel.type,
                unit=unit,
                is_si=is_si,
                pair=channel.pair,
                doubt=doubt,
                is_assumed=channel.is_assumed,
            )
        )
    return exported


def channels_table(channels: Sequence[ExportedChannel], session: Session) -> str:
    labels = {channel.name: channel.label for channel in channels}
    rows = []
    for channel in channels:
        description = None
        reference = None
        if channel.pair:
            plus, reference = (labels.get(name, name) for name in channel.pair)
            description = f"Bipolar: {plus} minus {reference}"
        elif channel.type in VOLTAGE_TYPES:
            reference = _reference(session)
        rows.append(
            {
                "name": channel.label,
                "type": CHANNEL_TYPES[channel.type].bids_type,
                "units": channel.unit,
                "description": description,
                "reference": reference,
                "status": "bad" if channel.name in session.bad_channels else "good",
                "status_description": session.bad_channels.get(channel.name),
            }
        )
    return _as_tsv(pd.DataFrame(rows))


def recording_notes(session: Session, channels: Sequence[ExportedChannel], datatype: str) -> dict[str, Any]:
    """For the recording's JSON file."""
    rate = float(session.raw.info["sfreq"])
    counts = Counter(CHANNEL_TYPES[channel.type].bids_type for channel in channels)
    has_pairs = any(channel.pair for channel in channels if channel.type == datatype)
    notes: dict[str, Any] = {
        "Manufacturer": session.manufacturer or "n/a",
        "SamplingFrequency": rate,
        "RecordingDuration": (int(session.raw.n_times) - 1) / rate,
        "RecordingType": "discontinuous" if len(session.runs) > 1 or session.structure == "trials" else "continuous",
        "SoftwareFilters": "n/a",
        f"{datatype.upper()}Reference": "ChannelSpecific" if has_pairs else _reference(session),
        "Simulated": session.simulated,
    }
    notes |= {f"{name}ChannelCount": counts[name] for name in ("EEG", "EMG", "EOG", "ECG", "MISC")}
    notes["TriggerChannelCount"] = counts["TRIG"]
    if datatype == "emg":
        notes["EMGPlacementScheme"] = "Other"
        notes["EMGPlacementSchemeDescription"] = "Not recorded; the channels' names may tell the muscles."
    phase = session.manifest.plan.analysis.phase if session.manifest else session.phase
    if phase:
        notes["AnalysisPhase"] = phase
    description = session.manifest.plan.description if session.manifest else ""
    if session.simulated:
        description = f"Simulated data. {description}".strip()
    if description:
        notes["TaskDescription"] = description
    if session.pulses:
        notes["TriggerPulses"] = "; ".join(session.pulses.describe().values())
    if session.photodiode:
        notes["DisplayLag"] = session.photodiode.describe()
    return notes


def events_table(session: Session, holes: dict[str, list[Span]]) -> tuple[str, dict[str, str], dict[str, Any]]:
    """The events, gaps, joins and artefacts, and the `holes` of each channel by its label.

    Returns
    -------
    text
        Of events.tsv. Empty if there is nothing to list.
    columns
        The session's name for each column that had to get another.
    notes
        For events.json.
    """
    rate = session.raw.info["sfreq"]
    annotations = session.raw.annotations
    marks = [
        {"onset": onset, "duration": duration, "label": str(text)}
        for onset, duration, text in zip(annotations.onset, annotations.duration, annotations.description, strict=True)
        if text.casefold().startswith("bad")
    ]
    for label, spans in holes.items():
        for first, end in spans:
            hole = {"onset": first / rate, "duration": (end - first) / rate, "label": MISSING}
            marks.append(hole | {MISSING_CHANNEL: label})
    events = session.events.drop(columns=["task", "file"], errors="ignore").astype(object)
    parts = [part for part in (events, pd.DataFrame(marks, dtype=object)) if len(part)]
    if not parts:
        return "", {}, {}
    table = pd.concat(parts, ignore_index=True).astype({"onset": float}).sort_values("onset", kind="stable")
    others = [str(name) for name in table if name not in _BIDS_COLUMNS]
    allowed = unique((re.sub(r"\W", "_", name) for name in others), [*_BIDS_COLUMNS.values(), "sample"])
    columns = {new: old for old, new in zip(others, allowed, strict=True) if new != old}
    table = table.rename(columns=_BIDS_COLUMNS | {old: new for new, old in columns.items()})
    samples = np.round(table["onset"] * rate).astype("Int64")
    table["sample"] = samples.where(samples.between(0, session.raw.n_times - 1))
    notes = {name: _meaning(name) for name in table if name not in ("onset", "duration")}
    return _as_tsv(table), columns, notes


def _reference(session: Session) -> str:
    device = session.channels[0].device
    if device and device.reference == "none":
        return "None: the amplifier leaves the reference to the analysis"
    return device.reference if device and device.reference else _UNKNOWN_REFERENCE


def _channel_label(name: str, number: int, is_bdf: bool) -> str:
    """What both the data file and a spreadsheet hold as it is."""
    label = " ".join(re.sub(r'[,"\\]', " ", name).split())
    if is_bdf:
        label = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode().strip()
    if as_text(label) != label or label in ("", "n/a"):
        label = f"ch{number} {label}".strip()
    if is_bdf and len(label) > _LONGEST_BDF_LABEL - 3:  # room for what makes it unique
        label = f"{label[:12]}~{number}"
    return label


def _stored_unit(unit: str) -> str:
    """In a spelling that other programs' readers know, or empty."""
    known = {1.0: "V", 1e-3: "mV", 1e-6: "µV", 1e-9: "nV"}
    volts = volts_per_unit(unit)
    if volts:
        return known.get(volts, "")
    return unit if re.fullmatch(r"[A-Za-z%][\w/^.]{0,7}", unit, re.ASCII) and not siemens_per_unit(unit) else ""


def _as_tsv(table: pd.DataFrame) -> str:
    cells = table.astype(object).map(_cell)
    return str(cells.to_csv(sep="\t", index=False, lineterminator="\n", quoting=csv.QUOTE_NONE))


def _cell(value: Any) -> str:
    if isinstance(value, str):
        if re.fullmatch(r"(/|[A-Za-z]:[/\\]|\\\\).*\.\w+", value):  # a stimulus's folders may name a person
            value = PureWindowsPath(value).name
        return str(as_text(" ".join(value.replace('"', "'").split()))) or "n/a"
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "n/a"
    # A rounded onset could fall on the neighbouring sample.
    return repr(float(value)) if isinstance(value, float) else str(value).lower()


def _meaning(column: str) -> dict[str, str]:
    if column.startswith("typed_in_"):
        return {"Description": f"Whether the word was typed later, in the phase {column.removeprefix('typed_in_')}."}
    joined = re.fullmatch(r"((?:answer|response|reaction_time|rating).*?)_in_(.+)", column)
    if joined:
        return {"Description": f"The {joined[1]} that the same item got in the block {joined[2]}."}
    if column.startswith("rating_"):
        return {"Description": f"The participant's rating of the trial's {column.removeprefix('rating_')}."}
    return {"Description": _MEANINGS.get(column, f"The trial's {column}.")}
