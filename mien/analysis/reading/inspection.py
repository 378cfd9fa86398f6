"""What a recording holds, as plain data. A file with nothing to analyse is described too."""

from __future__ import annotations

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mien.analysis.reading.options import make_options
from mien.analysis.reading.read_files import only_visit, out_of_memory, read_files
from mien.analysis.reading.session.session import describe_timing
from mien.analysis.reading.signal.run import Run
from mien.analysis.reading.tables.table_files import read_samples, trial_classes, trial_tables
from mien.analysis.reading.xdf.xdf import LoadedRun, read_run, source_markers
from mien.inputs.errors import InputError
from mien.rigs.channel_types import CHANNEL_TYPES
from mien.sessions import names as file_names
from mien.sessions.names import has_suffix, run_files
from mien.sessions.timing import summarise_timing
from mien.xdf.errors import XdfError
from mien.xdf.streams import Stream, StreamInfo


def inspect_recording(
    path: Path,
    *,
    rig: str | None = None,
    signal: str | None = None,
    markers: str | None = None,
    task: str | None = None,
    rate: float | None = None,
    names: str | None = None,
) -> dict[str, Any]:
    """What `mien inspect --json` prints. The options are `load_session`'s."""
    found: dict[str, Any] = {"version": 1, "path": str(path), "simulated": False, "streams": [], "damage": []}
    options = make_options(rig, signal, markers, rate)
    visit = only_visit(path, task, names, options.rig)
    files = run_files(visit.path, task) if visit.path.is_dir() else list(visit.paths)
    files = [file for file in files if has_suffix(file, file_names.XDF)]
    opened = _open_all(files)
    for path_of_file, file in opened.items():
        found["streams"] += _streams(file)
        found["damage"] += [text if len(files) == 1 else f"{path_of_file.name}: {text}" for text in file.file.damage]
        found["simulated"] |= file.simulated
    try:
        run = read_files(visit, options, task, opened)
    except InputError as error:
        found["table"] = None if files else _table(visit.path)
        if not (found["streams"] or found["table"]):
            raise
        return found | {"problem": str(error), "signal": None, "markers": {}, "trials": None, "warnings": []}
    return found | {
        "simulated": found["simulated"] or run.simulated,
        "participant": visit.participant,
        "problem": run.marker_choice or None,
        "signal": _signal(run),
        "markers": dict(Counter(run.events["label"])),
        "trials": _trials(run),
        "warnings": [text for text in run.warnings if text not in found["damage"]],
    }


def _open_all(files: list[Path]) -> dict[Path, LoadedRun]:
    opened = {}
    for path in files:
        try:
            opened[path.absolute()] = read_run(path.absolute())
        except XdfError:
            continue  # loading says so
        except MemoryError:
            raise out_of_memory(path) from None
    return opened


def _table(path: Path) -> dict[str, Any] | None:
    """What can be said of tables whose rate is unknown."""
    tables = trial_tables(path) if path.is_dir() else []
    if has_suffix(path, file_names.TABLES):
        tables = [path]
    if not tables:
        return None
    frame = read_samples(tables[0])[0].frame
    classes = dict(Counter(trial_classes(tables))) if len(tables) > 1 else {}
    return {"file": tables[0].name, "rows": len(frame), "columns": list(frame), "trials": classes}


def _streams(run: LoadedRun) -> list[dict[str, Any]]:
    starts = [stream.times[0] for stream in run.file.streams if len(stream.times)]
    described = {info.id: _header(run, info) for info in (*run.file.streams, *run.file.skipped)}
    for stream in run.file.streams:
        described[stream.id] |= _contents(stream, min(starts, default=0.0))
    for source in run.sources:
        if source.is_markers:
            described[source.first.id]["markers"] = dict(Counter(source_markers(source)[1]))
    return [described[stream_id] for stream_id in sorted(described)]


def _header(run: LoadedRun, info: StreamInfo) -> dict[str, Any]:
    return {
        "file": run.path.name,
        "id": info.id,
        "name": info.name,
        "source_id": info.source_id,
        "hostname": info.hostname,
        "type": info.type,
        "channels": info.channel_count,
        "format": info.format,
        "nominal_rate": info.rate,
        "samples": None,
    }


def _contents(stream: Stream, origin: float) -> dict[str, Any]:
    return {
        "samples": len(stream.times),
        "true_rate": stream.true_rate or None,
        "duration_s": float(stream.times[-1] - stream.times[0]) if len(stream.times) else 0.0,
        "gaps": [{"start_s": gap.start - float(origin), "duration_s": gap.end - gap.start} for gap in stream.gaps],
    }


def _signal(run: Run) -> dict[str, Any]:
    gaps = [{"start_s": first / run.rate, "duration_s": (end - first) / run.rate} for first, end in run.gaps]
    return {
        "rate": float(run.rate),
        "duration_s": run.count / run.rate,
        "channels": {channel.name: CHANNEL_TYPES[channel.type].mne_type for channel in run.channels},
        "bad_channels": run.bad,
        "gaps": gaps,
    }


def _trials(run: Run) -> dict[str, Any] | None:
    events = run.events
    if "valid" not in events:
        return None
    steps = events[events["trial"].notna()]
    used = steps[steps["valid"] & ~steps["practice"]].drop_duplicates(["task", "trial"])
    spoiled = steps[~steps["valid"]]
    timing = summarise_timing(run.log)
    return {
        "tasks": list(dict.fromkeys(events["task"])),
        "valid": dict(Counter(used["condition"])),
        "practice": len(steps[steps["practice"]].drop_duplicates(["task", "trial"])),
        "invalid_attempts": int((spoiled["step"] == spoiled.groupby(["task", "trial"])["step"].transform("min")).sum()),
        "timing": asdict(timing) if timing else None,
        "pulses": asdict(run.pulses) if run.pulses else None,
        "display_lag": asdict(run.photodiode) if run.photodiode else None,
        "timing_text": describe_timing(timing, run.pulses, run.photodiode),
    }
