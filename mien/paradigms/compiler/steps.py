"""One screen and its drawn times to one step of the Plan."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from mien.inputs.names import same_name
from mien.paradigms.compiler.dealing import Drawn
from mien.paradigms.language.codes import Tag
from mien.paradigms.language.durations import KEY_SECONDS, LIST_SECONDS, RATING_SECONDS, TYPING_SECONDS, media_end
from mien.paradigms.language.paradigm import FilledPhase
from mien.paradigms.language.phases import USUAL_REFRESH_HZ, Phase
from mien.paradigms.language.schema import Scale
from mien.paradigms.language.shown import Shown
from mien.paradigms.language.values import ANY_KEY
from mien.paradigms.plan import plan
from mien.paradigms.plan.colors import ink_on
from mien.paradigms.plan.ordering import SeededGenerator
from mien.paradigms.words.words import Words, english

_TIMED = plan.Timed()


@dataclass
class StepMaker:
    background: str = "#000000"
    scales: Mapping[str, Scale] = field(default_factory=dict)
    codes: Mapping[Tag, int] = field(default_factory=dict)
    words: Words = field(default_factory=english)
    _fixed_elements: dict[int, tuple[plan.Element, ...]] = field(default_factory=dict)
    _ratings: dict[tuple[object, ...], plan.Rating] = field(default_factory=dict)

    def step(self, screen: FilledPhase, drawn: Drawn, jitter: SeededGenerator, **place: Any) -> plan.Step:
        """`place` holds the fields that say where it stands: its index, and perhaps its block, trial and `beneath`."""
        phase = screen.phase
        show = self.elements(screen, drawn)
        ending, seconds = self._ending(phase, show, drawn, jitter)
        if phase.listen:
            place["listen"] = _key(phase.listen, **_limit(phase, drawn))
        if phase.track:
            place["track"] = tuple(self._rating(name, continuous=True) for name in phase.track)
        if phase.points:
            place["points_from" if isinstance(phase.points, str) else "points"] = phase.points
        if screen.drawn:
            place["drawn"] = screen.drawn
        return plan.Step(
            phase=phase.phase,
            tag=_tag(phase.phase, screen),
            code=phase.code or self.codes.get((phase.phase, screen.condition), 1),
            show=show,
            background=phase.background or self.background,
            end=ending,
            seconds=seconds,
            correct=phase.correct,
            when=screen.when,
            **place,
        )

    def elements(self, screen: FilledPhase, drawn: Drawn) -> tuple[plan.Element, ...]:
        phase = screen.phase
        if id(phase) in self._fixed_elements:
            return self._fixed_elements[id(phase)]
        ink = ink_on(phase.background or self.background)
        elements = tuple(shown.element(ink, self.words, self._schedule(shown, screen, drawn)) for shown in phase.show)
        if not any(shown.schedule for shown in elements):
            self._fixed_elements[id(phase)] = elements
        return elements

    def _schedule(self, shown: Shown, screen: FilledPhase, drawn: Drawn) -> plan.Schedule | None:
        if not shown.is_scheduled:
            return None
        name = screen.phase.phase
        fields: dict[str, Any] = {"flicker_hz": shown.flicker, "wave": shown.wave or "square"}
        if shown.at:
            fields |= {"at": drawn[name, "at", shown.at], "at_from": shown.at.staircase}
        if shown.lasts:
            fields |= {"seconds": drawn[name, "for", shown.lasts], "seconds_from": shown.lasts.staircase}
        if shown.marker:
            code = shown.code or self.codes.get((shown.marker, screen.condition), 1)
            fields |= {"tag": _tag(shown.marker, screen), "code": code}
        return plan.Schedule(**fields)

    def _ending(
        self, phase: Phase, show: tuple[plan.Element, ...], drawn: Drawn, jitter: SeededGenerator
    ) -> tuple[plan.Ending, float]:
        if phase.duration and phase.rating:
            seconds = drawn[phase.phase, "duration", phase.duration]
            stay = {"limit": seconds, "limit_from": phase.duration.staircase, "stays": True}
            return self._rating(phase.rating, continuous=phase.continuous, **stay), seconds
        if phase.duration and len(phase.duration.spans) == 1:
            return _TIMED, jitter.between(*phase.duration.spans[0])
        if phase.duration:
            return plan.Timed(seconds_from=phase.duration.staircase), drawn[phase.phase, "duration", phase.duration]
        if phase.frames:
            return plan.Frames(count=phase.frames), phase.frames / USUAL_REFRESH_HZ
        if phase.keys:
            key = _key(phase.keys, **_limit(phase, drawn))
            is_withheld = phase.correct == ()
            return key, (key.limit or 0) if is_withheld else min(KEY_SECONDS, key.limit or KEY_SECONDS)
        if phase.typed:
            is_list = phase.typed == "list"
            key = _key((ANY_KEY,), typed="list" if is_list else "line", **_limit(phase, drawn))
            return key, (key.limit or LIST_SECONDS) if is_list else min(TYPING_SECONDS, key.limit or TYPING_SECONDS)
        if phase.rating:
            rating = self._rating(phase.rating, continuous=phase.continuous, **_limit(phase, drawn))
            return rating, min(RATING_SECONDS, rating.limit or RATING_SECONDS)
        return plan.MediaEnd(), media_end(show)

    def _rating(self, typed: str, **fields: Any) -> plan.Rating:
        key = (typed, *fields.items())
        if key not in self._ratings:
            name = same_name(typed, [*self.scales, *plan.DRAWN_SCALES]) or typed
            if scale := self.scales.get(name):
                fields |= {"points": scale.words, "lowest": scale.lowest}
            self._ratings[key] = plan.Rating(scale=name, **fields)
        return self._ratings[key]


@lru_cache(maxsize=1024)
def _key(keys: tuple[str, ...], **fields: Any) -> plan.Key:
    return plan.Key(keys=keys, **fields)


def _tag(name: str, screen: FilledPhase) -> str:
    return f"{name}/{screen.condition}" if screen.condition else name


def _limit(phase: Phase, drawn: Drawn) -> dict[str, Any]:
    if not phase.limit:
        return {}
    return {"limit": drawn[phase.phase, "limit", phase.limit], "limit_from": phase.limit.staircase}
