"""A model's scores as a part of a result."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from mien.analysis.base.arrays import SignalInfo
from mien.analysis.evaluation.as_published import Published
from mien.analysis.evaluation.cross_validation import CrossValidation
from mien.analysis.report import cleaning_report, score_sections, score_sentences
from mien.analysis.report.drawing.blocks import ReportTable, Section
from mien.analysis.report.findings import Findings, Participant
from mien.analysis.report.part import Chapter, Part, Tile
from mien.analysis.report.sentences import count
from mien.analysis.trials.trials import SERIAL, RecordingSummary
from mien.inputs.errors import MienError


@dataclass(frozen=True)
class ScoresPart(Part):
    result: Findings
    is_first: bool = True
    """Otherwise the part before it has described the cleaning, and a warning must say that it is about the model."""

    def recordings(self) -> list[tuple[RecordingSummary, SignalInfo]]:
        return [(recording, one.layout) for one in self.result.participants for recording in one.recordings]

    def answer(self) -> str:
        return score_sentences.answer(self.result)

    def shows_nothing(self) -> bool:
        return self.result.scored.at_chance

    def tiles(self) -> list[Tile]:
        recordings = count(len(self.result.recordings), "recording")
        return [*score_sentences.tiles(self.result), Tile("Trials", str(self.result.n_trials), f"in {recordings}")]

    def warnings(self) -> list[str]:
        opening = "" if self.is_first else "For the model: "
        return [opening + text for text in score_sentences.warnings(self.result)]

    def notes(self) -> list[str]:
        result = self.result
        return [*score_sentences.notes(result), *cleaning_report.notes_on_test_data(result.recipe, result.recordings)]

    def methods(self) -> list[str]:
        recipe = self.result.recipe
        cleaning = cleaning_report.methods(recipe, self.result.recordings) if self.is_first else []
        if baseline := recipe.epochs.baseline:
            cleaning.append(f"The model got each epoch less its mean from {baseline[0]:g} to {baseline[1]:g} s.")
        cleaning += cleaning_report.notes_on_test_data(recipe, self.result.recordings)
        return [score_sentences.methods(self.result), " ".join(cleaning)]

    def sections(self) -> list[Section]:
        return [*score_sections.score_sections(self.result), *score_sections.signal_sections(self.result)]

    def kept_trials(self) -> list[ReportTable]:
        return score_sections.kept_trials(self.result)

    def further_chapters(self) -> list[Chapter]:
        result = self.result
        shared = _all_of(result.group_sections)
        if len(result.participants) == 1:
            return [Chapter([*shared, *_all_of(result.participants[0].sections)])]
        return [Chapter(shared), *(Chapter(_all_of(one.sections), one.name) for one in result.participants)]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Held-out trials, by true (rows) and predicted class": self.result.confusion}

    def summary(self) -> dict[str, Any]:
        result = self.result
        own_sections = result.participants[0].sections if len(result.participants) == 1 else {}
        return {
            **_scores(result.scored, result.published),
            "confusion": result.confusion.to_numpy() if result.classes else None,
            "across_participants": _scores(result.across) if result.across else None,
            "studies": _studies({**own_sections, **result.group_sections}),
            "participants": [_participant(one) for one in result.participants],
        }

    def files(self) -> tuple[list[tuple[str | None, str, bytes]], list[str]]:
        from mien.analysis.live.files import dump_model  # skops takes a second to import

        files = []
        warnings = []
        for one in self.result.participants:
            whose = one.name if len(self.result.participants) > 1 else None
            try:
                if one.model:
                    files.append((whose, "model.skops", dump_model(one.model)))
            except MienError as error:
                warnings.append(f"The model was not saved for `mien live`: {error.cause.removesuffix('.')}.")
        return files, warnings


def _all_of(sections: Mapping[str, Sequence[Section]]) -> list[Section]:
    return [section for of_study in sections.values() for section in of_study]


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
        "recentred": scored.recentred,
        "calibration_trials": scored.calibration,
    }
    measure = "correlation" if scored.is_regression else "balanced_accuracy"
    scores[measure] = scored.score
    scores |= {name: {measure: score.value, "interval": score.interval} for name, score in scored.beside.items()}
    if published:
        scores["as_published"] = asdict(published)
    return scores


def _participant(participant: Participant) -> dict[str, Any]:
    return {
        "name": participant.name,
        **_scores(participant.scored, participant.published),
        "recordings": [recording.as_json() for recording in participant.recordings],
        "studies": _studies(participant.sections),
    }


def _studies(sections: Mapping[str, Sequence[Section]]) -> dict[str, dict[str, Any]]:
    return {
        name: {key: value for section in of_study for key, value in section.results.items()}
        for name, of_study in sections.items()
    }
