"""results.json."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib import metadata
from typing import Any

import numpy as np

from mien import __version__
from mien.analysis.evaluation.as_published import Published
from mien.analysis.evaluation.cross_validation import CrossValidation
from mien.analysis.models.auto.tangent_space import RECENTRED
from mien.analysis.report import sentences
from mien.analysis.report.drawing.blocks import Section
from mien.analysis.report.findings import Findings, Participant
from mien.analysis.trials.trials import SERIAL

FORMAT = 1


def summarise(result: Findings, files: Sequence[str]) -> Any:
    alone = result.participants[0].sections if len(result.participants) == 1 else {}
    summary = {
        "version": FORMAT,
        "recipe": result.recipe.name,
        "n_trials": result.n_trials,
        **_scores(result.scored, result.published),
        "simulated": result.simulated,
        "sentence": sentences.answer(result),
        "warnings": sentences.warnings(result),
        "notes": sentences.notes(result),
        "confusion": result.confusion.to_numpy() if result.classes else None,
        "across_participants": _scores(result.across) if result.across else None,
        "studies": _studies({**alone, **result.group_sections}),
        "participants": [_participant(one) for one in result.participants],
        "methods": sentences.methods(result),
        "settings": result.recipe.model_dump(mode="json"),
        "software": {"mien": __version__} | {name: metadata.version(name) for name in ("mne", "numpy", "scikit-learn")},
        "files": files,
    }
    return plain(summary)


def _scores(scored: CrossValidation, published: Published | None = None) -> dict[str, Any]:
    scores = {
        "n_tested": len(scored.predictions.groupby(["participant", SERIAL])),
        "classes": scored.classes,
        "split": scored.split,
        "balanced_accuracy": None if scored.is_regression else scored.score,
        "interval": scored.interval,
        "chance": scored.chance,
        "p_value": scored.p_value,
        "at_chance": scored.at_chance,
        "auc": scored.auc,
        "null": scored.null.kind if scored.null else None,
        "stimuli": scored.stimuli or None,
        "recentred": RECENTRED in scored.notes,
        "calibration_trials": scored.calibration,
    }
    measure = "correlation" if scored.is_regression else "balanced_accuracy"
    scores[measure] = scored.score
    scores |= {name: {measure: one.value, "interval": one.interval} for name, one in scored.beside.items()}
    return scores | ({"as_published": asdict(published)} if published else {})


def _participant(one: Participant) -> dict[str, Any]:
    shown = ("name", "simulated", "kept", "dropped", "bad_channels", "timing", "warnings")
    return {
        "name": one.name,
        **_scores(one.scored, one.published),
        "recordings": [{key: getattr(recording, key) for key in shown} for recording in one.recordings],
        "studies": _studies(one.sections),
    }


def _studies(sections: Mapping[str, Sequence[Section]]) -> dict[str, dict[str, Any]]:
    return {name: {key: value for one in own for key, value in one.results.items()} for name, own in sections.items()}


def plain(value: Any) -> Any:
    """As JSON has it: no NumPy, and null for what is not a number."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
