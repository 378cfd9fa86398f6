"""What the simulated participant's sources do over time: at rest, and in answer to cues."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mien.acquisition.simulation.anatomy import BLINK, EYES_CLOSED, GAZE, MUSCLES, RHYTHMS, SIDES, SOURCES, SPEECH
from mien.acquisition.simulation.participant import NEUTRAL, draw_person, feeling, is_incongruent, random_for
from mien.inputs.errors import InputError
from mien.paradigms.plan.plan import ANSWER_PHASE, Attribute, Face, Media, Plan, Step, Synthesised, Trial, is_sound

DRIVES = {name: row for row, name in enumerate((*SOURCES, "sweat", "heart", "warmth", "light"))}
"""Rows of `Behaviour.drives`. A muscle's is a share of its full strength, a rhythm's a logarithm, a wave's in µV."""

DISPLAY_LAG_S = 0.012
_PULSE_S = 0.008
_LAPSES = 0.03
_HABITUATION_S, _LASTING_SHARE = 8.0, 0.3
_MIMICRY, _STARTLE = 0.13, 2.0  # of a muscle's ordinary contraction
_STRONGEST_EFFECT = 10
_VISIBLE = ("zygomaticus", "corrugator", "lips", "blink")
_MEMORY_S = 5.0  # streams are drawn one after another, so a finished burst may be asked for again


@dataclass(frozen=True)
class Burst:
    """A drive rises to `level` from `start`, and falls back from `stop`."""

    drive: str
    level: float
    start: float
    stop: float
    rise: float = 0.1
    fall: float = 0.2
    beat_hz: float = 0.0

    def at(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        ramp = np.clip(np.minimum((times - self.start) / self.rise, 1 - (times - self.stop) / self.fall), 0, 1)
        shape = self.level * ramp * ramp * (3 - 2 * ramp)
        if self.beat_hz:
            shape *= 1 + 0.8 * np.sin(2 * np.pi * self.beat_hz * (times - self.start))
        return np.asarray(shape)


def _action_units(value: Attribute) -> tuple[int, ...]:
    """A table's cell may hold `4` or `AU4+15`."""
    return value if isinstance(value, tuple) else tuple(map(int, re.findall(r"[0-9]{1,3}", str(value or ""))))


def _is_analysed(plan: Plan, step: Step) -> bool:
    """Where epochs are locked to a marker or to the key, it is the phase that has it."""
    name = plan.analysis.phase
    tags = [shown.schedule.tag for shown in step.show if shown.schedule and shown.schedule.tag]
    is_asked = step.is_scored and name == ANSWER_PHASE
    return step.phase == name or is_asked or any(tag.partition("/")[0] == name for tag in tags)


class Behaviour:
    """Times are seconds since the amplifier started. All that tells classes apart is multiplied by `effect`."""

    def __init__(self, seed: int, effect: float) -> None:
        if not 0 <= effect <= _STRONGEST_EFFECT:
            fix = f"Give a number from 0 (no difference between classes) to {_STRONGEST_EFFECT}; 1 is the usual size."
            raise InputError(f"The effect cannot be {effect:g}.", fix=fix)
        self.person = draw_person(seed)
        self._seed, self._effect = seed, effect
        self._cues = 0
        self._random = random_for(seed, "cue", self._cues)
        self._bursts: list[Burst] = []
        self._rested_until = -10
        self._counts: Counter[str] = Counter()
        self.port: list[tuple[float, int]] = []
        """When the trigger port changed, and to which code."""

    def drives(self, times: NDArray[np.float64]) -> NDArray[np.float32]:
        """DRIVES x times, for ascending times."""
        while self._rested_until <= times[-1]:
            self._rest(self._rested_until)
            self._rested_until += 1
        self._bursts = [burst for burst in self._bursts if burst.stop + burst.fall > times[0] - _MEMORY_S]
        levels = np.zeros((len(DRIVES), len(times)), np.float32)
        for burst in self._bursts:
            if burst.start < times[-1] and burst.stop + burst.fall > times[0]:
                span = slice(*times.searchsorted((burst.start, burst.stop + burst.fall)))
                levels[DRIVES[burst.drive], span] += burst.at(times[span])
        return levels

    def facial_bursts(self, clock_start: float) -> list[Burst]:
        """What a camera could see, now and soon, on a clock that stood at `clock_start` when the amplifier started."""
        return [
            replace(burst, start=clock_start + burst.start, stop=clock_start + burst.stop)
            for burst in self._bursts
            if burst.drive.partition("/")[0] in _VISIBLE
        ]

    def cue(self, plan: Plan, step: Step, onset: float) -> None:
        """The participant sees a step begin."""
        # What does not depend on the condition is drawn first, so that with no effect the signals cannot either.
        self._cues += 1
        self._random = random_for(self._seed, "cue", self._cues)
        lit, p300, sweat = self._random.normal((onset + DISPLAY_LAG_S, 0.36, 0.4), (0.0005, 0.03, 0.2)).tolist()
        self._bursts.append(Burst("light", 1, lit - 0.002, lit + min(0.1, step.seconds / 2), 0.004, 0.004))
        self._bump("visual_evoked", 4, lit + 0.1, 0.035)
        self._bump("visual_evoked", -5, lit + 0.17, 0.045)
        trial = plan.trial_of(step)
        self._hear(plan, step, onset)
        if trial is None or not _is_analysed(plan, step):
            return
        attributes = plan.attributes_of(trial)
        self._act(_action_units(attributes.get("action_units")), lit, lit + step.seconds)
        self._feel(plan, trial, lit, lit + step.seconds, sweat)
        self._perceive(step, lit)
        if "action_units" not in attributes:
            self._mimic(step, lit)
        if is_incongruent(plan, trial):
            self._bump("central_evoked", -10 * self._effect, lit + 0.28, 0.1)
        counts = self._counts = self._counts or Counter(other.condition for other in plan.trials if not other.practice)
        rarity = 1 - counts[trial.condition] / max(counts.values(), default=1)
        self._bump("parietal_evoked", 2 + 22 * self._effect * rarity**2, lit + p300, 0.2)
        if step.correct == ():  # holding back takes effort only where pressing is the habit
            self._bump("central_evoked", 20 * self._effect * rarity, lit + 0.4, 0.18)

    def answered(self, score: str | None, time: float) -> None:
        """An error is followed by its negativity, and then by a positive wave."""
        if score == "wrong":
            self._bump("central_evoked", -10 * self._effect, time + 0.06, 0.06)
            self._bump("parietal_evoked", 8 * self._effect, time + 0.3, 0.15)

    def set_port(self, code: int, time: float) -> None:
        self.port.append((time, code))

    def pulse(self, code: int, onset: float) -> None:
        self.port += [(onset, code), (onset + _PULSE_S, 0)]

    def _act(self, units: tuple[int, ...], onset: float, end: float) -> None:
        random, person = self._random, self.person
        start = onset + person.reaction_time * random.lognormal(0, 0.25)
        stop = max(end, start) + random.uniform(0.1, 0.3)
        effort = self._effect * random.lognormal(0, 0.35) * (0.1 if random.random() < _LAPSES else 1)
        for name, muscle in MUSCLES.items():
            used = not set(units).isdisjoint(muscle.action_units)
            # No expression is pure: the other muscles join in a little.
            share = random.lognormal(0, 0.3) if used else 0.04 * random.lognormal(0, 0.7) * bool(units)
            beat = random.uniform(3, 5) if used and SPEECH in units else 0.0
            self._both_sides(name, effort * share * person.strength[name], start, stop, beat_hz=beat)
        for unit in GAZE.keys() & set(units):
            drive, direction = GAZE[unit]
            back = stop + random.uniform(0, 0.2)  # held through the phase, like an expression
            self._bursts.append(Burst(drive, direction * 190 * effort, start, back, 0.05, 0.06))
        if BLINK in units:
            self._blink(start, 330 * effort)
        if EYES_CLOSED in units:
            self._bursts.append(Burst("blink", 120 * effort, start, stop))
            self._both_sides("occipital_alpha", 0.9 * min(effort, 1.5), start, stop, rise=0.5)

    def _feel(self, plan: Plan, trial: Trial, onset: float, end: float, sweat: float) -> None:
        gain = self._effect * self.person.reactivity
        valence, arousal = (
            gain * (feeling(plan, trial, scale, self._seed) - NEUTRAL) / 4 for scale in ("valence", "arousal")
        )
        start = onset + 0.2
        # Less alpha means more activity: on the left when pleased, and everywhere when aroused.
        for share, stop in ((_LASTING_SHARE, end), (1 - _LASTING_SHARE, min(end, start + _HABITUATION_S))):
            self._bursts += [
                Burst("frontal_alpha/left", share * (-0.6 * valence - 0.12 * arousal), start, stop, 0.4, 0.8),
                Burst("frontal_alpha/right", share * (0.15 * valence - 0.12 * arousal), start, stop, 0.4, 0.8),
            ]
            self._both_sides("frontal_beta", share * 0.3 * arousal, start, stop, rise=0.4)
        self._bursts += [
            Burst("heart", 0.06 * arousal + 0.03 * valence, start, end, 2, 3),
            Burst("warmth", 0.12 * valence - 0.08 * arousal, start, end, 12, 12),
            Burst("sweat", max(0, sweat + 0.5 * arousal), onset + 1.5, end, 2, 8),
        ]
        self._both_sides("zygomaticus" if valence > 0 else "corrugator", 0.03 * abs(valence), start, end, rise=0.5)

    def _perceive(self, step: Step, onset: float) -> None:
        kinds = {shown.kind for shown in step.show if isinstance(shown, Media)}
        end = onset + step.seconds
        if kinds & {"picture", "film"}:
            self._both_sides("occipital_alpha", -0.6 * self._effect, onset + 0.15, end, rise=0.3)
            self._both_sides("frontal_alpha", -0.2 * self._effect, onset + 0.15, end, rise=0.3)
        if kinds & {"sound", "film"}:
            self._both_sides("temporal_alpha", -0.6 * self._effect, onset + 0.15, end, rise=0.3)
            self._both_sides("frontal_beta", 0.15 * self._effect, onset + 0.15, end, rise=0.3)
            self._bump("central_evoked", -7 * self._effect, onset + 0.1, 0.04)
            self._bump("central_evoked", 6 * self._effect, onset + 0.19, 0.06)

    def _mimic(self, step: Step, onset: float) -> None:
        seen = {unit for shown in step.show if isinstance(shown, Face) for unit in shown.action_units}
        for name, muscle in MUSCLES.items():
            if not seen.isdisjoint(muscle.action_units):
                level = _MIMICRY * self._effect * self.person.reactivity * self._random.lognormal(0, 0.4)
                self._both_sides(name, level, onset + 0.35, onset + step.seconds, rise=0.3)

    def _hear(self, plan: Plan, step: Step, onset: float) -> None:
        """Tones, noise and marked sounds, in any phase. A short noise startles, the more the worse the mood."""
        for shown in step.show:
            schedule = shown.schedule
            if not (isinstance(shown, Synthesised) or (is_sound(shown) and schedule and schedule.tag)):
                continue
            start = onset + (schedule.at if schedule else 0)
            self._bump("central_evoked", -7 * self._effect, start + 0.1, 0.04)
            self._bump("central_evoked", 6 * self._effect, start + 0.19, 0.06)
            if shown.kind == "noise" and ((schedule and schedule.seconds) or step.seconds) <= 0.1:
                valence = (feeling(plan, plan.trial_of(step), "valence", self._seed) - NEUTRAL) / 4
                level = _STARTLE * self._effect * self._random.lognormal(-0.8 * valence, 0.2)
                self._both_sides("orbicularis_oculi", level, start + 0.035, start + 0.075, rise=0.025)
                self._blink(start + 0.05, 60 * level)

    def _rest(self, second: int) -> None:
        """What begins of its own accord within one second."""
        random = random_for(self._seed, "rest", second)

        def sometimes(per_second: float, lasting: float) -> list[tuple[float, float]]:
            starts = second + random.random(random.poisson(per_second))
            return [(start, start + lasting * random.uniform(0.3, 1.7)) for start in starts]

        for start, _ in sometimes(self.person.blinks_per_second, 0):
            self._blink(start, 110 * random.lognormal(0, 0.25))
        for start, stop in sometimes(0.3, 0.8):
            drive = "gaze_right" if random.random() < 0.6 else "gaze_up"
            self._bursts.append(Burst(drive, random.normal(0, 18), start, stop, 0.03, 0.04))
        for start, stop in sometimes(0.9, 3):
            muscle = list(MUSCLES)[random.integers(len(MUSCLES))]
            level = 0.055 * random.lognormal(0, 0.8)
            for side in SIDES:
                self._bursts.append(Burst(f"{muscle}/{side}", level * random.lognormal(0, 0.4), start, stop, 0.3, 0.5))
        for start, stop in sometimes(0.8, 4):
            drive = f"{list(RHYTHMS)[random.integers(len(RHYTHMS))]}/{list(SIDES)[random.integers(2)]}"
            self._bursts.append(Burst(drive, random.normal(0, 0.25), start, stop, 1, 1))
        for drive, size, lasting in (("sweat", 0.25, 3), ("heart", 0.04, 12), ("warmth", 0.06, 30)):
            for start, stop in sometimes(0.08, lasting):
                level = random.exponential(size) if drive == "sweat" else random.normal(0, size)
                self._bursts.append(Burst(drive, level, start, stop, lasting / 2, 8))

    def _both_sides(
        self, source: str, level: float, start: float, stop: float, rise: float = 0.1, beat_hz: float = 0.0
    ) -> None:
        lean = self.person.asymmetry + self._random.normal(0, 0.15)
        if level:
            for side, sign in SIDES.items():
                drive = f"{source}/{side}"
                self._bursts.append(Burst(drive, level * math.exp(sign * lean), start, stop, rise, 2 * rise, beat_hz))

    def _blink(self, start: float, microvolts: float) -> None:
        self._bursts.append(Burst("blink", microvolts, start, start + 0.11, 0.09, 0.22))

    def _bump(self, drive: str, microvolts: float, peak: float, width: float) -> None:
        self._bursts.append(Burst(drive, microvolts, peak - width, peak, width, width))
