"""Every word of mien's own that a participant sees. A language is a YAML file that gives them all."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator

from mien.inputs.documents import load_document, named_in
from mien.inputs.models import Document, Model

LIBRARY = Path(__file__).with_name("library")
_PLACEHOLDER = re.compile(r"\{(\w*)\}")


def _holding(*names: str) -> AfterValidator:
    """A text with just these placeholders."""

    def check(text: str) -> str:
        if set(_PLACEHOLDER.findall(text)) != set(names):
            wanted = " and ".join(f"{{{name}}}" for name in names)
            raise ValueError(f"this text needs {wanted}, and no other placeholder. Fix: leave them in English.")
        return text

    return AfterValidator(check)


def fill_in(text: str, **values: object) -> str:
    """Any other brace stays as it is."""
    return _PLACEHOLDER.sub(lambda match: str(values[match[1]]), text)


Ends = tuple[str, str]


class Words(Model):
    """Plans and visits store these, and labs have files of them, so a word that is added later needs a default."""

    proceed: str
    """Under instructions and self-paced rests."""
    rest: str
    practice: str
    """After a practice block."""
    pause: str
    experimenter_continues: Annotated[str, _holding("key")]
    experimenter_repeats: Annotated[str, _holding("key", "repeat_key")]

    correct: str
    """This and the next two are what `$answer` shows."""
    wrong: str
    missed: str
    key_names: dict[str, str]
    """What `$response` shows for a key. One that is not listed keeps its name."""
    decimal_mark: str
    percent: Annotated[str, _holding("number")]
    milliseconds: Annotated[str, _holding("number")]

    valence: Ends
    """The low and the high end on the dial of a continuous rating, like the next three."""
    arousal: Ends
    dominance: Ends
    liking: Ends

    consent_title: str
    agree: str
    decline: str
    really_decline: str
    really_decline_detail: str
    cancel: str
    filming_title: str
    filming_text: str
    agree_to_filming: str
    decline_filming: str

    questionnaire_title: str
    go_on: str
    optional: str
    answers_left: Annotated[str, _holding("count")]
    answer_missing: str
    choose_one: Annotated[str, _holding("choices")]
    choose_point: Annotated[str, _holding("first", "last")]
    not_a_number: str
    at_least: Annotated[str, _holding("number")]
    at_most: Annotated[str, _holding("number")]

    moment: str
    """While a task loads or closes."""
    wait: str
    """While the experimenter has something to do."""
    closing: str
    """When the participant has nothing more to do."""

    def number(self, value: float, form: str = "g") -> str:
        return format(value, form).replace(".", self.decimal_mark)


class Language(Document):
    words: Words


def load_language(source: str | Path) -> Language:
    return load_document(source, Language, LIBRARY)


@cache
def english() -> Words:
    return load_language("en").words


LanguageSource = Annotated[str, named_in(LIBRARY)]
"""A bundled language's name, or the path of a file."""
