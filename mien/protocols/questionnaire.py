"""A questionnaire as a protocol describes it: questions, rating scales, and sums of ratings."""

from __future__ import annotations

from collections import Counter
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from mien.inputs.models import Model
from mien.inputs.names import suggest
from mien.paradigms.language.schema import Scale

MOST_POINTS = 11

Answerer = Literal["participant", "experimenter"]


class Question(Model):
    id: str
    """The name under which the answer is stored."""
    ask: str
    type: Literal["text", "number"] = "text"
    choices: tuple[str, ...] = ()
    scale: Scale | None = None
    """Makes it a rating: one of the scale's points is chosen, and its number is stored."""
    unit: str = ""
    min: float | None = None
    max: float | None = None
    optional: bool = False

    @model_validator(mode="after")
    def _fits_its_type(self) -> Self:
        if self.type == "number" and self.choices:
            raise ValueError("a question has either choices or `type: number`. Fix: remove one of them.")
        if self.scale and (self.choices or self.type == "number"):
            raise ValueError("a question with a scale has neither choices nor a type. Fix: remove one of them.")
        if self.type != "number" and (self.min is not None or self.max is not None):
            raise ValueError("min and max need `type: number`. Fix: add it.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is above max. Fix: swap them.")
        return self

    @field_validator("scale")
    @classmethod
    def _fits_a_grid(cls, scale: Scale | None) -> Scale | None:
        return _fitting_a_grid(scale)

    @property
    def points(self) -> dict[int, str]:
        """The words of a rating's points, which may be empty, by their numbers."""
        return dict(enumerate(self.scale.words, self.scale.lowest)) if self.scale else {}


class Sum(Model):
    """A score that is stored with the answers. It is left empty if one of its items is."""

    id: str
    """The name under which it is stored."""
    items: tuple[str, ...] = Field(min_length=1)
    """The ids of the ratings to add up."""
    reversed: tuple[str, ...] = ()
    """Those of the items that count from the other end of their scale."""

    @model_validator(mode="after")
    def _names_each_item_once(self) -> Self:
        name, count = Counter(self.items).most_common(1)[0]
        if count > 1:
            raise ValueError(f"{name} stands {count} times in items. Fix: name each item once.")
        if strays := [name for name in self.reversed if name not in self.items]:
            raise ValueError(f"{strays[0]} is reversed, but is not among the items. Fix: name it under items too.")
        return self


class Questionnaire(Model):
    step: Literal["questionnaire"] = "questionnaire"
    title: str = "Questionnaire"
    text: str = ""
    """Instructions, shown above the questions."""
    scale: Scale | None = None
    """The scale of every question that has no type, choices or scale of its own."""
    questions: tuple[Question, ...] = Field(min_length=1)
    sums: tuple[Sum, ...] = ()
    answered_by: Answerer | None = None
    """In place of the protocol's."""

    @field_validator("scale")
    @classmethod
    def _fits_a_grid(cls, scale: Scale | None) -> Scale | None:
        return _fitting_a_grid(scale)

    @field_validator("questions")
    @classmethod
    def _share_the_scale(cls, questions: tuple[Question, ...], info: ValidationInfo) -> tuple[Question, ...]:
        shared = {"scale": info.data.get("scale")}
        return tuple(
            question if question.model_fields_set & {"type", "choices", "scale"} else question.model_copy(update=shared)
            for question in questions
        )

    @model_validator(mode="after")
    def _ids_differ(self) -> Self:
        name, count = Counter(question.id for question in self.questions).most_common(1)[0]
        if count > 1:
            raise ValueError(f"{count} questions have the id {name}. Fix: give each its own.")
        return self

    @model_validator(mode="after")
    def _sums_add_ratings(self) -> Self:
        questions = {question.id: question for question in self.questions}
        taken = set(questions)
        for total in self.sums:
            if total.id in taken:
                raise ValueError(f"the sum {total.id} has the id of a question or another sum. Fix: give it its own.")
            taken.add(total.id)
            for name in total.items:
                if name not in questions:
                    raise ValueError(
                        f"the sum {total.id} adds {name}, which is no question. Fix: {suggest(name, questions)}"
                    )
                if not questions[name].scale:
                    raise ValueError(f"the sum {total.id} adds {name}, which is no rating. Fix: give it a scale.")
        return self


def _fitting_a_grid(scale: Scale | None) -> Scale | None:
    if scale and len(scale.words) > MOST_POINTS:
        raise ValueError(f"a questionnaire's scale has at most {MOST_POINTS} points. Fix: ask for `type: number`.")
    return scale
