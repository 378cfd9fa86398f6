"""Hand a run to MNE. Whatever its format, a recording becomes a `Session` here."""

from __future__ import annotations

import mne

from mien.analysis.reading.session.cut_epochs import GAP, JOIN, SIMULATED
from mien.analysis.reading.session.montage import standard_montage
from mien.analysis.reading.session.session import Session
from mien.analysis.reading.signal.run import Run
from mien.rigs.channel_types import make_info
from mien.rigs.labels import position_name, sockets


def make_session(run: Run, participant: str) -> Session:
    """`run` is what `join_runs` gives. The session takes over its samples, without a copy."""
    info = make_info(run.names, run.rate, [channel.type for channel in run.channels])
    info["bads"] = list(run.bad)
    info["line_freq"] = run.mains
    if run.simulated:
        info["description"] = SIMULATED
    raw = mne.io.RawArray(run.data, info, verbose="error")
    montage = run.montage or _standard_positions(run)
    if montage:
        raw.set_montage(montage, on_missing="ignore", verbose="error")
    _annotate(raw, run)
    return Session(
        path=run.path,
        raw=raw,
        events=run.events,
        warnings=tuple(run.warnings),
        channels=tuple(run.channels),
        bad_channels=run.bad,
        wrong_units=run.wrong_units,
        runs=run.spans,
        manifest=run.manifest,
        log=run.log,
        photodiode=run.photodiode,
        blind_photodiode=run.blind_photodiode,
        pulses=run.pulses,
        participant=participant,
        task=run.task,
        simulated=run.simulated,
        structure=run.structure,
        window=run.window,
        phase=run.phase,
        manufacturer=run.manufacturer,
        answers=run.answers,
        tracks=run.tracks,
        marker_choice=run.marker_choice,
        review_misfit=run.review_misfit,
        unreviewed_events=run.unreviewed_events,
    )


def _standard_positions(run: Run) -> mne.channels.DigMontage | None:
    electrodes = [channel.name for channel in run.channels if channel.type == "eeg"]
    if sockets(electrodes) or not any(position_name(name) == name for name in electrodes):
        return None
    return standard_montage()


def _annotate(raw: mne.io.BaseRaw, run: Run) -> None:
    events = run.events[run.events["onset"].between(0, run.count / run.rate)]
    # MNE leaves out whatever lies under a text that begins like this, and a marker may: "bad_news".
    labels = events["label"].str.replace(r"(?i)^(?=bad|edge)", "marker/", regex=True)
    marks = list(zip(events["onset"], events["duration"], labels, strict=True))
    marks += zip(run.artefacts["onset"], run.artefacts["duration"], run.artefacts["label"], strict=True)
    marks += [(first / run.rate, (end - first) / run.rate, GAP) for first, end in run.gaps]
    marks += [(join / run.rate, 0.0, text) for join in run.joins for text in (JOIN, "EDGE boundary")]
    if marks:
        onsets, durations, texts = zip(*marks, strict=True)
        raw.set_annotations(mne.Annotations(onsets, durations, texts), emit_warning=False, verbose="error")
