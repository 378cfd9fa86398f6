"""A model's scores in sentences."""

from __future__ import annotations

import numpy as np
import pandas as pd

from mien import __version__
from mien.analysis.evaluation.cross_validation import SIGNIFICANCE, CrossValidation
from mien.analysis.models.metrics import recalls
from mien.analysis.reading.session.reasons import COPY, NOT_ASKED_FOR, RARE_CLASS
from mien.analysis.recipes.registry import Call
from mien.analysis.recipes.schema import LIBRARY, Recipe, load_recipe
from mien.analysis.report.findings import Findings
from mien.analysis.report.part import Tile
from mien.analysis.report.sentences import count, each_once, p_text
from mien.inputs.documents import bundled_names
from mien.inputs.names import listing

HELD_OUT = {
    "trial": "held-out stretches of trials",
    "block": "held-out blocks",
    "stimulus": "held-out stimuli",
    "session": "held-out sessions",
    "participant": "held-out participants",
    "test": "the recordings set aside for testing",
}
_NULLS = {
    "shuffles": "permutations of the labels that respect blocks and sessions",
    "shifts": "rearrangements that keep the labels' order (circular shifts, with regular runs also shuffled)",
    "stimuli": "permutations of the labels among whole stimuli",
}
_BESIDE = {
    "as_live": ("As live", "Decided one at a time, as mien live would with nothing known of later windows"),
    "as_live_adapting": ("As live, adapting", "Decided in the same way with --adapt"),
    "calibration_only": ("Calibration only", "With a model of the calibration trials alone"),
    "trial_vote": ("Vote of each trial", "With each trial decided by all its windows together"),
}
_MANY_LOST = 0.2


def amount(scored: CrossValidation, value: float, digits: int = 0) -> str:
    return f"{value:.2f}" if scored.is_regression else f"{value:.{digits}%}"


def span(scored: CrossValidation, interval: tuple[float, float] | None = None) -> str:
    return " to ".join(amount(scored, edge) for edge in interval or scored.interval)


def held_out(scored: CrossValidation) -> str:
    """What the score was measured on."""
    where = HELD_OUT[scored.split]
    if scored.split == "block" and _blocks_are_runs(scored.predictions):
        where = "held-out runs of one session"
    return (
        f"{where}, with stimuli held out too" if scored.stimuli == "held out" and scored.split != "stimulus" else where
    )


def _blocks_are_runs(table: pd.DataFrame) -> bool:
    if "run" not in table or table["run"].isna().any():
        return False
    return bool((table.groupby(["participant", "session", "run"])["block"].nunique() == 1).all())


def answer(result: Findings) -> str:
    scored, people = result.scored, len(result.participants)
    where = held_out(scored) + (f", on average over {people} participants" if people > 1 else "")
    if scored.calibration:
        where += f", after {count(scored.calibration, 'calibration trial')} a class"
    value, chance = amount(scored, scored.score), amount(scored, scored.chance)
    details = f"(95% interval {span(scored)}; chance {chance}, {p_text(scored.p_value)})"
    if scored.is_regression:
        what, verb, measure = result.recipe.labels.of, "predicted", f"a correlation of {value}"
    else:
        tested, known = len(np.unique(scored.truth)), len(scored.classes)
        what = f"the {known} classes" if tested == known else f"{tested} of the model's {known} classes"
        verb, measure = "told apart", f"{value} balanced accuracy"
    if scored.at_chance:
        text = f"the result is at chance: {what} could not be {verb}"
        if scored.null and scored.null.kind == "shifts":
            text += " better than by drift"
        text += f", with {measure} on {where} {details}."
    else:
        text = f"{what} {'was' if scored.is_regression else 'were'} {verb} with {measure} on {where} {details}."
    if result.simulated:
        text = f"in simulated data, {text}"
    if scored.stimuli == "same":
        text += " The claim is about these stimuli only: they were not held out."
    if live := scored.beside.get("as_live"):
        text += f" Decided one window at a time, as live, the figure is {amount(scored, live.value)}."
    return text[0].upper() + text[1:]


def tiles(result: Findings) -> list[Tile]:
    """The figures at the head of the report: a title, a value and a detail for each."""
    scored = result.scored
    measure = "Correlation" if scored.is_regression else "Balanced accuracy"
    found = [Tile(measure, amount(scored, scored.score, 1), f"95% interval {span(scored)}")]
    for name, one in scored.beside.items():
        found.append(Tile(_BESIDE[name][0], amount(scored, one.value, 1), span(scored, one.interval)))
    found.append(Tile("Chance", amount(scored, scored.chance, 1), p_text(scored.p_value)))
    if scored.auc is not None:
        found.append(Tile("AUC", f"{scored.auc:.3f}", "0.5 is chance"))
    if result.published:
        found.append(Tile("As published", f"{result.published.accuracy:.1%}", "the paper's own procedure"))
    if across := result.across:
        detail = f"{span(across)}, after calibration" if across.calibration else span(across)
        if live := across.beside.get("as_live"):
            detail += f"; {amount(across, live.value)} as live"
        found.append(Tile("Across participants", amount(across, across.score, 1), detail))
    return found


def warnings(result: Findings) -> list[str]:
    """Each once, with the participants or recordings that it applies to."""
    found = [*_chance(result), *_missed_classes(result.scored), *result.omissions]
    if len(result.participants) > 1:
        found += each_once((one.name, one.warnings) for one in result.participants)
    else:
        found += result.participants[0].warnings
    for recording in result.recordings:
        lost = sum(number for reason, number in recording.dropped.items() if reason not in (*NOT_ASKED_FOR, RARE_CLASS))
        if recording.rare_classes:
            trials = count(recording.dropped[RARE_CLASS], "trial")
            found.append(f"{recording.name}: {trials} left out ({RARE_CLASS}: {listing(recording.rare_classes)}).")
        if copies := recording.dropped.get(COPY):
            found.append(f"{recording.name}: {count(copies, 'trial')} left out for being an exact copy of another.")
        if lost > _MANY_LOST * (lost + recording.kept):
            found.append(f"{recording.name}: {lost} of {lost + recording.kept} trials were dropped.")
    if len(splits := {one.scored.split for one in result.participants}) > 1:
        kinds = " or ".join(HELD_OUT[split] for split in sorted(splits))
        found.append(f"The participants' figures are not of one kind: they come from {kinds}.")
    if len(sets := {tuple(one.scored.classes) for one in result.participants}) > 1:
        found.append(
            f"The participants do not all have the same classes: each was scored on their own, at least "
            f"{min(map(len, sets))} of the {len(result.classes)}. If their tasks differ, analyse each with --task."
        )
    return found


def _chance(result: Findings) -> list[str]:
    scored = result.scored
    if not scored.at_chance:
        weak = [one.name for one in result.participants if one.scored.at_chance]
        found = [f"The result is at chance for {listing(weak)}."] if weak else []
        if scored.interval[0] <= max(scored.guessing, scored.chance):
            found.append(
                "The interval reaches down to chance. These data hold an effect, but too few people, sessions, blocks "
                "or stimuli to say how large it would be in others."
            )
        return found
    why = (
        "rearranged labels score as well too often"
        if (scored.p_value or 0) >= SIGNIFICANCE
        else "its interval reaches down to what guessing gives"
    )
    return [f"The result is at chance: {why}. These data give no evidence of an effect."]


def _missed_classes(scored: CrossValidation) -> list[str]:
    if scored.at_chance or scored.is_regression:
        return []
    recall = dict(zip(np.unique(scored.truth).tolist(), recalls(scored.truth, scored.predicted), strict=True))
    missed = [f"{name} ({share:.0%})" for name, share in recall.items() if share <= scored.guessing]
    return [f"Some classes were found no more often than by guessing: {listing(missed)}."] if missed else []


def notes(result: Findings) -> list[str]:
    """What the figure rests on besides the training trials."""
    scored = result.scored
    found = list(dict.fromkeys(note for one in result.participants for note in one.scored.notes))
    if scored.calibration:
        found.append(
            f"The model also learned from the first {count(scored.calibration, 'trial')} of each class in every new "
            "session; only the remaining trials were scored."
        )
    found += _beside(scored)
    if "as_live" in scored.beside and any(one.model and one.model.obstacle for one in result.participants):
        found.append("Those windows were cleaned as whole recordings, so this model cannot in fact run live.")
    if (published := result.published) and not scored.is_regression:
        found.append(f"Evaluated as published, by {published.procedure}, the accuracy is {published.accuracy:.1%}.")
    if across := result.across:
        met = (
            f"from whom it had only {count(across.calibration, 'calibration trial')} a class"
            if across.calibration
            else "whom it had not met"
        )
        sentence = (
            f"A model of the others, tested on participants {met}, scored {amount(across, across.score)} (95% "
            f"interval {span(across)}; chance {amount(across, across.chance)}, {p_text(across.p_value)})"
        )
        sentence += ", which is at chance." if across.at_chance else "."
        if across.stimuli == "same":
            sentence += " That claim is about these stimuli only."
        found.append(" ".join([sentence, *(note for note in across.notes if note not in found), *_beside(across)]))
    return found


def _beside(scored: CrossValidation) -> list[str]:
    return [
        f"{_BESIDE[name][1]}, the score is {amount(scored, one.value)} (95% interval {span(scored, one.interval)})."
        for name, one in scored.beside.items()
    ]


def methods(result: Findings) -> str:
    recipe, scored, first = result.recipe, result.scored, result.participants[0]
    people = len({recording.participant for recording in result.recordings})
    source = count(len(result.recordings), "simulated recording" if result.simulated else "recording")
    if people > 1:
        source += f" of {people} participants"
    sentences = [f"We analysed {result.n_trials} trials from {source} with mien {__version__} (recipe {recipe.name})."]
    if (layout := first.layout).rate and first.samples:
        end = layout.start_time + first.samples / layout.rate
        sentences.append(
            f"Epochs ran from {layout.start_time:.3g} to {end:.3g} s after each trial's event and were sampled at "
            f"{layout.rate:.4g} Hz."
        )
    if windows := recipe.windows:
        sentences.append(f"They were cut into windows of {windows.length:g} s; those of one trial stayed together.")
    sentences.append(_labels(result))
    if recipe.methods:
        sentences.append(recipe.methods)
    if not (recipe.methods and _is_bundled(recipe)):  # an edited copy may still carry the original's text
        sentences.append(f"The steps were: {'; '.join(map(_step, recipe.steps))}.")
    if scored.chosen:
        sentences.append("What the recipe leaves open was chosen within each training fold.")
    folds = first.scored.predictions["fold"].nunique()
    measure = "Pearson's correlation" if scored.is_regression else "balanced accuracy (the mean recall of the classes)"
    if len(result.participants) > 1:
        sentences.append("Each participant had a model of their own.")
    where = f"{held_out(scored)} ({folds} folds)" if folds > 1 else held_out(scored)
    kind = "Student's t over participants" if len(result.participants) > 1 else "Wilson's"
    if scored.is_regression and len(result.participants) == 1:
        kind = "Fisher's"
    sentences.append(
        f"We report {measure} on {where}, with a 95% interval ({kind}) that is widened where held-out groups disagree "
        "or rearranged labels vary more than independent trials would."
    )
    if null := scored.null:
        how = "training the model again each time" if null.refitted else "against the held-out predictions"
        sentences.append(
            f"Chance and p come from {len(null.scores)} {_NULLS[null.kind]}, {how} (seed {recipe.evaluation.seed})."
        )
    return " ".join([*sentences, *notes(result)])


def _is_bundled(recipe: Recipe) -> bool:
    return recipe.name in bundled_names(LIBRARY) and load_recipe(recipe.name).steps == recipe.steps


def _labels(result: Findings) -> str:
    labels = result.recipe.labels
    if labels.kind == "regression":
        return f"The target was {labels.of}."
    words: dict[object, str] = {"median": "its median", "middle": "the middle of its scale"}
    threshold = words.get(labels.threshold) or f"{labels.threshold:g}"
    rule = "" if labels.kind == "classes" else f", from {labels.of} split at {threshold}"
    return f"The classes were {listing(result.classes, 24)}{rule}."


def _step(call: Call) -> str:
    if "branches" in call.options:
        branches = (f"{name}: {', '.join(map(_step, steps))}" for name, steps in call.options["branches"].items())
        return f"{call.name} ({' | '.join(branches)})"
    options = ", ".join(f"{key} {_value(value)}" for key, value in call.options.items())
    return call.name.replace("_", " ") + (f" ({options})" if options else "")


def _value(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_value, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value)
