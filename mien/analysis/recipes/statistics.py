"""What a recipe says of its statistics: the design, the exclusions, the planned contrasts, and how they are shown."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, WithJsonSchema, model_validator

from mien.analysis.recipes.contrasts import Side, parse_contrast
from mien.analysis.recipes.measures import as_list
from mien.inputs.models import Model
from mien.inputs.names import NUMBER, fold, parse_number

Correction = Literal["holm", "fdr"]

NO_ITEMS = "none"

_MOST_FACTORS = 5

_Columns = Annotated[tuple[str, ...], BeforeValidator(as_list, json_schema_input_type=list[str] | str)]


class Design(Model):
    """The factors of an ANOVA or a mixed model."""

    within: _Columns = ()
    """Attributes of trials that vary within each participant, or `condition`, `block` or `bin`."""
    between: _Columns = ()
    """Columns of participants.tsv, `group` for the recipe's `groups`, or attributes that are constant in a person."""
    covariates: _Columns = ()
    """Numbers, of people or of trials. They are centred."""
    items: str | None = None
    """The column that names the stimulus; by default mien finds it. `none` makes the claim about these stimuli only."""

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.within, *self.between, *self.covariates)

    @model_validator(mode="after")
    def _names_each_once(self) -> Self:
        folded = [fold(name) for name in self.names]
        if twice := [name for name in self.names if folded.count(fold(name)) > 1]:
            raise ValueError(f"{twice[0]} is in the design twice. Fix: keep it in one place.")
        if len(self.within) + len(self.between) > _MOST_FACTORS:
            raise ValueError(f"the design has over {_MOST_FACTORS} factors. Fix: keep those that you ask about.")
        return self


def _standard_deviations(value: Any) -> float:
    match = re.fullmatch(rf"\s*({NUMBER})\s*sds?\s*", str(value), re.IGNORECASE)
    if not match:
        raise ValueError(f'"{value}" is not a number of standard deviations. Fix: write it like `3 sd`.')
    return parse_number(match[1])


def _names_trials(text: str) -> str:
    if len(parse_contrast(text).cells) > 1:
        raise ValueError(f'"{text}" is a difference, and not a kind of trial. Fix: write it like `response=SH`.')
    return text


_Deviations = Annotated[
    float,
    Field(ge=1),
    BeforeValidator(_standard_deviations),
    PlainSerializer(lambda count: f"{count:g} sd"),
    WithJsonSchema({"type": "string", "examples": ["3 sd"]}),
]


class Exclude(Model):
    """Who and what is left out of the statistics. The methods count it all."""

    participants: dict[str, Annotated[str, Field(min_length=1)]] = Field(default_factory=dict)
    """The reason for each."""
    trials: tuple[Annotated[str, AfterValidator(_names_trials)], ...] = ()
    """Kinds of trial, in the grammar of contrasts, such as `reaction_time<0.2`."""
    outliers: _Deviations | None = None
    """Values that lie further than this from their participant's mean of that measure."""
    min_trials: int | None = Field(None, ge=1)
    """A participant who has fewer trials left in any cell is left out."""


class PlannedContrast(Model):
    contrast: Annotated[str, AfterValidator(lambda text: parse_contrast(text).text)]
    """Such as `happy - angry`."""
    side: Side = "both"
    """With `greater` or `less`, only a difference above or below zero counts."""
    family: str = ""
    """The tests that are corrected together. Contrasts without one are a family of their own."""


def _in_full(value: Any) -> Any:
    is_text = isinstance(value, str | int | float)
    return {"contrast": parse_contrast(str(value)).text} if is_text else value


def _in_short(planned: PlannedContrast) -> Any:
    keys = planned.model_dump(exclude_defaults=True)
    return keys if len(keys) > 1 else planned.contrast


ContrastEntry = Annotated[
    PlannedContrast,
    BeforeValidator(_in_full, json_schema_input_type=PlannedContrast | str),
    PlainSerializer(_in_short),
]


def _is_a_colour(text: str) -> str:
    from matplotlib.colors import is_color_like  # only a recipe with colours waits for it

    if not is_color_like(text):
        raise ValueError(f'"{text}" is not a colour. Fix: write a name such as teal, or "#0072b2" in quotes.')
    return text


class Display(Model):
    """How the report shows measures, factors and levels. The tables keep their names."""

    labels: dict[str, str] = Field(default_factory=dict)
    """What to print for a measure, a factor, a level or a contrast."""
    order: dict[str, _Columns] = Field(default_factory=dict)
    """For a factor, its levels from first to last. A trend follows it too."""
    colours: dict[str, Annotated[str, AfterValidator(_is_a_colour)]] = Field(default_factory=dict)
    """For a level, a colour's name or its code."""
