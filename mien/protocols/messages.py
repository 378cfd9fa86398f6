"""What the conductor and the experimenter's frontend (the launcher, or a terminal) say to each other."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Protocol

from mien.paradigms.words.words import Words, english

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from mien.acquisition.recorder.messages import Summary
    from mien.inputs.errors import MienError
    from mien.protocols.schema import VisitStep
    from mien.rigs.schema import Rig
    from mien.sessions.pulse_tally import PulseTally
    from mien.sessions.scores import Tally
    from mien.sessions.timing import Timing

Outcome = Literal["completed", "aborted", "declined", "failed"]
RunState = Literal["starting", "running", "waiting", "pausing", "paused", "closing"]


@dataclass(frozen=True)
class NewVisit:
    source: str
    """A protocol or a paradigm, by name or path."""
    participant: str
    study: Path
    rig: str | None = None
    simulate: bool = False
    seed: int | None = None
    check_first: bool = False
    """Put a signal check before a paradigm that is run on its own."""


# From the conductor.


@dataclass(frozen=True)
class Began:
    session: Path
    participant: str
    titles: tuple[str, ...]
    steps_done: int
    rig: Rig
    simulated: bool
    warnings: tuple[str, ...] = ()
    """What `mien check` would say of the paradigms of a new visit."""
    steps: tuple[VisitStep, ...] = ()
    words: Words = field(default_factory=english)


@dataclass(frozen=True)
class StepBegan:
    """Every step but a paradigm waits for `Done`."""

    index: int
    step: VisitStep
    can_go_back: bool = False
    answers: Mapping[str, str] = field(default_factory=dict)
    """As typed before, when the step is shown again after `Back`."""
    with_participant: bool = False
    """The form is on the participant's screen, and the experimenter waits."""
    remark: str = ""
    """Why it is not, although it should be."""


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    text: str
    required: bool = True
    """False for a line that only informs. One that has not passed holds up the start in either case."""
    essential: bool = False
    """Nothing could be recorded without it, so it cannot be overridden."""


@dataclass(frozen=True)
class Checks:
    checks: tuple[Check, ...]

    @property
    def blocking(self) -> tuple[Check, ...]:
        return tuple(check for check in self.checks if not check.passed)

    @property
    def can_override(self) -> bool:
        return not any(check.essential for check in self.blocking)


@dataclass(frozen=True)
class NewSamples:
    """New samples of one stream, for display."""

    stream: str
    labels: tuple[str, ...]
    types: tuple[str, ...]
    rate: float
    times: NDArray[np.float64]
    samples: NDArray[np.float32]
    quality: Mapping[str, str]
    """By channel: good, or the fault. Empty until there is enough signal to judge."""
    unreferenced: bool = False
    """Its amplifier measures against no reference electrode."""
    paired: frozenset[int] = frozenset()
    """The channels that are one side of a bipolar pair."""


@dataclass(frozen=True)
class Picture:
    rgb: NDArray[np.uint8]


@dataclass(frozen=True)
class Marker:
    tag: str
    time: float


@dataclass(frozen=True)
class Progress:
    state: RunState
    """`waiting` is for `Continue` or, where `repeatable`, `RepeatPractice`."""
    repeatable: bool
    needs_keyboard: bool
    """The participant is to press a key or give a rating."""
    block: str | None
    phase: str | None
    condition: str | None
    trial: int | None
    """The latest trial's number in the Plan, practice included."""
    practice: bool
    trials_done: int
    """Valid and on disk, without practice."""
    trials: int
    seconds_left: float
    bytes_on_disk: int
    alarms: tuple[str, ...]
    """What is wrong now."""
    past_alarms: tuple[str, ...]
    can_resume: bool
    spoiled: tuple[int, ...]
    """Trials that a fault touched, which `Resume` can repeat."""
    answers: Tally | None = None
    """Of the valid trials so far, or of the practice during it. None if the paradigm scores nothing."""
    resumes_itself: bool = False
    """The run is paused for want of the keyboard or of sound, and goes on once it has them."""


@dataclass(frozen=True)
class RunReport:
    task: str
    outcome: Outcome
    summary: Summary
    trials_done: int
    trials: int
    invalid_attempts: int
    timing: Timing | None
    bad_channels: Mapping[str, tuple[str, float]]
    """By channel: its commonest fault, and the fraction of the run for which it was bad."""
    film: tuple[int, int] | None
    """Frames filmed and frames dropped."""
    error: MienError | None = None
    pulses: PulseTally | None = None
    rig_problems: tuple[str, ...] = ()
    alarms: tuple[str, ...] = ()
    """About the presentation. Those about the recording are in `summary`."""
    spoiled: tuple[str, ...] = ()
    """In words, how many showings were invalid, and why."""


@dataclass(frozen=True)
class Finished:
    """Always the last message."""

    outcome: Outcome
    session: Path | None
    """None when nothing was kept."""
    runs: tuple[RunReport, ...] = ()
    error: MienError | None = None


Update = Began | StepBegan | Checks | NewSamples | Picture | Marker | Progress | RunReport | Finished


# From the frontend.


@dataclass(frozen=True)
class Done:
    step: int
    agreed: bool = False
    answers: Mapping[str, str] = field(default_factory=dict)
    """As typed, by question id."""
    override: str = ""
    """The reason for going on although a required check has failed."""


@dataclass(frozen=True)
class Back:
    """Leave this step for the form before it, to correct an answer."""

    step: int


@dataclass(frozen=True)
class MoveForm:
    """Show this step's form on the participant's screen, or on the experimenter's again."""

    step: int
    to_participant: bool
    answers: Mapping[str, str] = field(default_factory=dict)
    """As typed so far."""


@dataclass(frozen=True)
class TryTrigger: ...


@dataclass(frozen=True)
class Pause:
    """Takes hold when the current trial has ended."""


@dataclass(frozen=True)
class Resume:
    repeat_spoiled: bool = True


@dataclass(frozen=True)
class Continue: ...


@dataclass(frozen=True)
class RepeatPractice: ...


@dataclass(frozen=True)
class MarkBad:
    trial: int
    repeat: bool = True
    reason: str = ""


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class ReturnKeyboard:
    """Give the keyboard back to the participant's window."""


@dataclass(frozen=True)
class Abort: ...


Command = (
    Done
    | Back
    | MoveForm
    | TryTrigger
    | Pause
    | Resume
    | Continue
    | RepeatPractice
    | MarkBad
    | Note
    | ReturnKeyboard
    | Abort
)


class Frontend(Protocol):
    def tell(self, update: Update) -> None:
        """Must not block."""

    def listen(self, timeout: float) -> list[Command]:
        """The commands that have come, waiting up to `timeout` for the first."""
