"""The streams that mien adds to a recording, and the entries of its log."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:  # the recorder's process can do without pydantic
    from mien.paradigms.plan.plan import Plan, Step

MARKER_STREAM, MARKER_TYPE = "mien-markers", "Markers"
LOG_STREAM, LOG_TYPE = "mien-log", "Log"
RATING_STREAM, RATING_TYPE = "mien-ratings", "Ratings"
CAMERA_STREAM, CAMERA_TYPE = "mien-camera", "VideoCompressed"

Event = Literal[
    "display",  # detail: refresh_hz, vsync, size
    "onset",  # a step appeared; its marker has the same time
    "offset",  # it went; detail: what was measured of it
    "item",  # an item with a marker appeared or began to sound
    "answer",  # a key or a rating was given, or its time ran out
    "late",  # frames were missed in the course of a step
    "trial_end",  # the trial ran to its end, and its signal is on disk
    "invalid",  # the trial's latest attempt must not be analysed
    "pause",
    "resume",
    "note",
    "alarm",  # detail: kind, stream
    "end",  # text: completed, aborted or failed
]


@dataclass(frozen=True)
class Entry:
    """One sample of the log. Times are seconds on the LSL clock of the presenting computer."""

    event: Event
    time: float
    step: int | None = None
    trial: int | None = None
    block: str | None = None
    phase: str | None = None
    condition: str | None = None
    code: int | None = None
    planned: float | None = None
    late_frames: int | None = None
    response: str | None = None
    scale: str | None = None
    rating: float | None = None
    reaction_time: float | None = None
    text: str | None = None
    detail: dict[str, Any] | None = None
    score: str | None = None
    """Of a scored answer: correct, wrong or missed."""
    marker: str | None = None
    """That an item or an answer sent. `code` is then its code, not its step's."""

    def to_json(self) -> str:
        return json.dumps({key: value for key, value in vars(self).items() if value is not None})

    @staticmethod
    def from_json(text: str) -> Entry:
        known = {item.name for item in fields(Entry)}
        return Entry(**{key: value for key, value in json.loads(text).items() if key in known})


def step_entry(event: Event, time: float, plan: Plan, step: Step, **values: Any) -> Entry:
    """An entry about a step, which says where in the Plan it stands."""
    trial = plan.trial_of(step)
    return Entry(
        event,
        time,
        step=step.index,
        trial=step.trial,
        block=step.block,
        phase=step.phase,
        condition=trial.condition if trial else None,
        code=values.pop("code", step.code),
        **values,
    )


def marker_of(plan: Plan, entry: Entry) -> str | None:
    """The marker that was sent at the entry's time, together with a trigger of its code."""
    return plan.steps[entry.step].tag if entry.event == "onset" and entry.step is not None else entry.marker


@dataclass
class Attempt:
    """One showing of a trial, with the entries that name it."""

    trial: int
    entries: list[Entry] = field(default_factory=list)
    frame_s: float | None = None
    """Of the display that showed it. None without vertical sync."""
    ended: float | None = None
    """When it had run to its end."""
    fault: str | None = None
    """The kind of fault that spoiled it."""
    valid: bool = False
    """Whether it is the one showing of its trial that counts."""

    def has(self, event: Event) -> bool:
        return any(entry.event == event for entry in self.entries)
