"""A protocol: the steps of one visit."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mien.inputs.documents import named_in
from mien.inputs.models import Document, Model
from mien.paradigms.compiler.loading import LIBRARY as PARADIGMS
from mien.paradigms.words.words import LanguageSource, Words, english
from mien.protocols.questionnaire import Answerer
from mien.protocols.questionnaire import Questionnaire as Questionnaire


class Consent(Model):
    """A refusal ends the visit, and nothing is kept."""

    step: Literal["consent"] = "consent"
    title: str = "Consent"
    text: str
    answered_by: Answerer | None = None
    """In place of the protocol's."""


class Filming(Model):
    """Asked only on a rig with a camera. After a refusal the camera is never opened."""

    step: Literal["filming"] = "filming"
    title: str = "Consent to filming"
    text: str = Field(default_factory=lambda: english().filming_text)
    """By default mien's own, in the visit's language."""
    answered_by: Answerer | None = None
    """In place of the protocol's."""


class Checklist(Model):
    step: Literal["checklist"] = "checklist"
    title: str = "Set-up"
    items: tuple[str, ...] = Field(min_length=1)


class SignalCheck(Model):
    step: Literal["signal_check"] = "signal_check"
    title: str = "Signal check"
    max_bad_channels: int = Field(0, ge=0)


class RunParadigm(Model):
    step: Literal["paradigm"] = "paradigm"
    title: str = "Experiment"
    paradigm: Annotated[str, named_in(PARADIGMS)]
    """A bundled paradigm's name, or the path of a file."""


class Notice(Model):
    """A text that stays until the experimenter goes on."""

    step: Literal["break", "debriefing"]
    title: str = ""
    text: str


Form = Consent | Filming | Questionnaire
VisitStep = Form | Checklist | SignalCheck | RunParadigm | Notice


def title_of(step: VisitStep) -> str:
    return step.title or step.step.capitalize()


def title_in(step: Form, words: Words) -> str:
    """As the participant sees it. The stored title stays as it is, since it names columns of the study's answers."""
    if step.title != type(step).model_fields["title"].default:
        return step.title
    titles = {"consent": words.consent_title, "filming": words.filming_title}
    return titles.get(step.step, words.questionnaire_title)


def is_for_participant(step: VisitStep) -> bool:
    return isinstance(step, Form) and step.answered_by == "participant"


class Protocol(Document):
    language: LanguageSource | None = None
    """Of mien's own words: en, de, nl, fr, es, zh, or the path of a file. Its paradigms inherit it."""
    answered_by: Answerer | None = None
    """On whose screen consents and questionnaires appear; by default the participant's if a language is named."""
    closing: str | None = None
    """What the participant reads at the end, in place of mien's thanks."""
    steps: tuple[Annotated[VisitStep, Field(discriminator="step")], ...]

    @model_validator(mode="after")
    def _records_with_consent(self) -> Self:
        kinds = [step.step for step in self.steps]
        if "paradigm" not in kinds:
            raise ValueError("no step runs a paradigm. Fix: add one such as `- {step: paradigm, paradigm: boot}`.")
        if "consent" in kinds[kinds.index("paradigm") :]:
            raise ValueError("a paradigm would be recorded before consent is given. Fix: move the consent step up.")
        if kinds.count("filming") > 1:
            raise ValueError("there is more than one filming step. Fix: keep the first.")
        return self
