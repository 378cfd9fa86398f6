"""The answer, the warnings and the methods of an analysis that measures, classifies, or does both."""

from importlib import metadata
from typing import Any

from mien import __version__
from mien.analysis.report import cleaning_report, effect_sentences, results_json, sentences
from mien.analysis.report.findings import Findings


def answer(result: Findings) -> str:
    """A sentence or two for the effects, and one for the model."""
    parts = [effect_sentences.answer(result.measured)] if result.measured else []
    if result.participants:
        parts.append(sentences.answer(result))
    return " ".join(parts)


def warnings(result: Findings) -> list[str]:
    """What could make the result mean less than it seems to."""
    found = effect_sentences.warnings(result.measured) if result.measured else []
    if result.participants:
        found += [f"For the model: {text}" if result.measured else text for text in sentences.warnings(result)]
    return list(dict.fromkeys([*found, *cleaning_report.warnings(result.recordings)]))


def notes(result: Findings) -> list[str]:
    """What a model's score rests on besides its training trials."""
    if not result.participants:
        return []
    return [*sentences.notes(result), *cleaning_report.notes_on_test_data(result.recipe, result.recordings)]


def methods(result: Findings) -> list[str]:
    """Paragraphs with every parameter."""
    paragraphs = effect_sentences.methods(result.measured) if result.measured else []
    if result.participants:
        paragraphs.append(sentences.methods(result))
        cleaning = [] if result.measured else cleaning_report.methods(result.recipe, result.recordings)
        if baseline := result.recipe.epochs.baseline:
            cleaning.append(f"The model got each epoch less its mean from {baseline[0]:g} to {baseline[1]:g} s.")
        cleaning += cleaning_report.notes_on_test_data(result.recipe, result.recordings)
        paragraphs.append(" ".join(cleaning))
    return [paragraph for paragraph in paragraphs if paragraph]


def summarise(result: Findings, files: list[str]) -> Any:
    """The content of results.json."""
    summary = results_json.summarise(result, files) if result.participants else _without_a_model(result, files)
    summary |= {"sentence": answer(result), "warnings": warnings(result), "notes": notes(result)}
    summary |= {"methods": "\n\n".join(methods(result)), "effects": []}
    if measured := result.measured:
        summary["effects"] = measured.effects.to_dict("records")
        summary["clusters"] = measured.clusters.to_dict("records")
        summary["measures"] = {
            name: {"kind": one.kind, "unit": one.unit, "channels": one.channels, "change": one.change}
            for name, one in measured.definitions.items()
        }
    summary["cleaning"] = [
        {"recording": recording.name, "step": one.step, "channels": one.channels, "outcome": one.outcome}
        for recording in result.recordings
        for one in recording.cleaning
    ]
    return results_json.plain(summary)


def _without_a_model(result: Findings, files: list[str]) -> dict[str, Any]:
    shown = ("name", "simulated", "kept", "dropped", "bad_channels", "timing", "warnings")
    people: dict[str, list[Any]] = {}
    for recording in result.recordings:
        people.setdefault(recording.participant, []).append({key: getattr(recording, key) for key in shown})
    return {
        "version": results_json.FORMAT,
        "recipe": result.recipe.name,
        "n_trials": result.n_trials,
        "simulated": result.simulated,
        "participants": [{"name": name, "recordings": recordings} for name, recordings in people.items()],
        "settings": result.recipe.model_dump(mode="json"),
        "software": {"mien": __version__} | {name: metadata.version(name) for name in ("mne", "numpy", "scipy")},
        "files": files,
    }
