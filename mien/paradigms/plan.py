"""The Plan: a paradigm compiled with a seed into a flat, immutable timeline. Every recording stores its own."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from mien.inputs.models import Model

Attribute = bool | int | float | str | tuple[int, ...] | None


class Length(Model):
    value: float
    unit: Literal["deg", "screen"] = "screen"
    """Degrees of visual angle, or a fraction of the screen's height."""


class Visual(Model):
    """Something drawn, centred at `x` to the right of and `y` above the middle of the screen."""

    size: Length | None = None
    """The height (of a letter, for text); None leaves it to the presenter."""
    x: Length = Length(value=0)
    y: Length = Length(value=0)
    color: str = "#ffffff"


class Cross(Visual):
    kind: Literal["cross"] = "cross"


class Text(Visual):
    kind: Literal["text"] = "text"
    text: str
    font: str | None = None


class Face(Visual):
    kind: Literal["face"] = "face"
    action_units: tuple[int, ...]


class Bar(Visual):
    kind: Literal["bar"] = "bar"
    width: Length | None = None


class Countdown(Visual):
    """The whole seconds left in the step, down to 1."""

    kind: Literal["countdown"] = "countdown"


class Media(Visual):
    kind: Literal["picture", "sound", "film"]
    path: str | None
    """Absolute. None asks for a generated placeholder, which a real run refuses."""
    id: str = ""
    """What the norms or the author call it."""
    volume: float = 1.0


Element = Annotated[Cross | Text | Face | Bar | Countdown | Media, Field(discriminator="kind")]


class Timed(Model):
    """Ends after `Step.seconds`; jitter is already drawn."""

    kind: Literal["time"] = "time"


class Frames(Model):
    kind: Literal["frames"] = "frames"
    count: int


class Key(Model):
    kind: Literal["key"] = "key"
    keys: tuple[str, ...] = ("space",)
    limit: float | None = None


class Rating(Model):
    """Draws the scale and ends with a value from 1 to 9."""

    kind: Literal["rating"] = "rating"
    scale: Literal["valence", "arousal", "dominance", "liking"]
    continuous: bool = False
    limit: float | None = None


class MediaEnd(Model):
    """Ends with its longest sound or film."""

    kind: Literal["media"] = "media"


class Experimenter(Model):
    """Ends when the experimenter goes on or, where `repeatable`, asks for the block again."""

    kind: Literal["experimenter"] = "experimenter"
    repeatable: bool = False


Ending = Annotated[Timed | Frames | Key | Rating | MediaEnd | Experimenter, Field(discriminator="kind")]


class Step(Model):
    """One screen: a phase of a trial or, with no trial, instructions, a rest, a break or a baseline."""

    index: int
    phase: str
    tag: str
    """The marker's text: `PHASE/condition` in a trial, else the phase alone."""
    code: int
    """The trigger code, 1 to 255."""
    block: str | None = None
    trial: int | None = None
    show: tuple[Element, ...] = ()
    background: str = "#000000"
    end: Ending = Timed()
    seconds: float
    """Exact for a timed step, an estimate for any other."""


class Trial(Model):
    number: int
    """Counts from 1 through the whole Plan, practice included."""
    block: str
    """Differs between the repetitions of a block, so that an analysis can hold each out."""
    condition: str
    practice: bool = False
    attributes: dict[str, Attribute] = Field(default_factory=dict)
    """Those of its item that the other items of its condition do not share."""


class AnalysisHint(Model):
    phase: str
    """The phase in which the participant acts or feels, and that is epoched by default."""
    recipe: str | None = None


class Plan(Model):
    name: str
    description: str = ""
    seed: int
    source: str
    """The paradigm's text."""
    conditions: dict[str, dict[str, Attribute]]
    """Attributes by condition. `action_units`, and `valence` and `arousal` from 1 to 9, drive the simulator."""
    trials: tuple[Trial, ...]
    steps: tuple[Step, ...]
    analysis: AnalysisHint
    rig: str | None = None
    """The bundled name or the path of the rig that simulated runs use."""

    @property
    def seconds(self) -> float:
        return sum(step.seconds for step in self.steps)

    @property
    def has_placeholders(self) -> bool:
        return any(isinstance(shown, Media) and shown.path is None for step in self.steps for shown in step.show)

    def attributes_of(self, trial: Trial) -> dict[str, Attribute]:
        return self.conditions[trial.condition] | trial.attributes

    def trial_of(self, step: Step) -> Trial | None:
        return None if step.trial is None else self.trials[step.trial - 1]
