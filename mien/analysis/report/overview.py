"""The parts of a result, joined: one answer, one list of warnings, one report."""

import math
from collections import defaultdict
from collections.abc import Mapping
from importlib import metadata
from typing import Any

import numpy as np

from mien import __version__
from mien.analysis.report.data_sections import data_sections
from mien.analysis.report.drawing.blocks import Section
from mien.analysis.report.effect_part import EffectsPart
from mien.analysis.report.face_section import face_sections
from mien.analysis.report.findings import Findings
from mien.analysis.report.part import Chapter, Part, Tile
from mien.analysis.report.sentences import each_once
from mien.sessions.checksums import differing_stimuli

FORMAT = 1
_LIBRARIES = ("mne", "numpy", "pandas", "scipy", "scikit-learn", "mixedlm")
_TILES_OF_AN_EARLIER_PART = 2


def parts_of(result: Findings) -> list[Part]:
    parts: list[Part] = []
    if result.measured:
        parts.append(EffectsPart(result.measured))
    if result.participants:
        from mien.analysis.report.score_part import ScoresPart  # it imports scikit-learn

        parts.append(ScoresPart(result, is_first=not parts))
    return parts


def answer(result: Findings) -> str:
    return " ".join(part.answer() for part in parts_of(result))


def warnings(result: Findings) -> list[str]:
    """What could make the result mean less than it seems to."""
    recordings = result.recordings
    found = [*result.notices, *(text for part in parts_of(result) for text in part.warnings())]
    found += each_once((recording.name, [step.warning for step in recording.cleaning]) for recording in recordings)
    found += differing_stimuli({recording.participant or recording.name: recording.shown for recording in recordings})
    return list(dict.fromkeys(found))


def notes(result: Findings) -> list[str]:
    return [note for part in parts_of(result) for note in part.notes()]


def methods(result: Findings) -> list[str]:
    return [paragraph for part in parts_of(result) for paragraph in part.methods() if paragraph]


def tiles(result: Findings) -> list[Tile]:
    *earlier, last = parts_of(result)
    return [*(tile for part in earlier for tile in part.tiles()[:_TILES_OF_AN_EARLIER_PART]), *last.tiles()]


def standard_sections(result: Findings) -> list[Section]:
    """What was found, and then what is known of the data."""
    parts = parts_of(result)
    findings = [section for part in parts for section in part.sections()]
    return [*findings, *face_sections(result.trials), *data_sections(parts)]


def chapters(result: Findings) -> list[Chapter]:
    """Everyone's sections first, and then those of each participant who has any."""
    sections: dict[str | None, list[Section]] = defaultdict(list)
    sections[None] = standard_sections(result)
    for part in parts_of(result):
        for chapter in part.further_chapters():
            sections[chapter.participant] += chapter.sections
    return [Chapter(own, whose) for whose, own in sections.items() if own or whose is None]


def summarise(result: Findings) -> dict[str, Any]:
    """The content of results.json, but for its list of files."""
    people = defaultdict(list)
    for recording in result.recordings:
        people[recording.participant].append(recording.as_json())
    summary = {
        "version": FORMAT,
        "recipe": result.recipe.name,
        "n_trials": result.n_trials,
        "simulated": result.simulated,
        "sentence": answer(result),
        "warnings": warnings(result),
        "notes": notes(result),
        "effects": [],
        "participants": [{"name": name, "recordings": recordings} for name, recordings in people.items()],
    }
    for part in parts_of(result):
        summary |= part.summary()
    summary["cleaning"] = [
        {"recording": recording.name, "step": step.step, "channels": step.channels, "outcome": step.outcome}
        for recording in result.recordings
        for step in recording.cleaning
    ]
    summary["methods"] = "\n\n".join(methods(result))
    summary["options"] = {name: value for name, value in result.options.items() if value}
    summary["settings"] = result.recipe.model_dump(mode="json")
    summary["software"] = {"mien": __version__} | {name: metadata.version(name) for name in _LIBRARIES}
    return dict(_plain(summary))


def _plain(value: Any) -> Any:
    """As JSON has it: no NumPy, and null for what is not a number."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
