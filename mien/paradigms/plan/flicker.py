"""Which rates of flicker a display can show."""

import math

from mien.paradigms.plan.plan import Plan

_FLICKER_TOLERANCE = 0.01


def frames_in_cycle(flicker_hz: float, refresh_hz: float) -> int | None:
    """None unless a cycle is, to 1%, a whole number of frames, and two at least."""
    frames = round(refresh_hz / flicker_hz)
    fits = frames >= 2 and abs(refresh_hz / frames / flicker_hz - 1) <= _FLICKER_TOLERANCE
    return frames if fits else None


def nearest_flickers(flicker_hz: float, refresh_hz: float) -> str:
    frames = max(2, math.floor(refresh_hz / flicker_hz))
    return f"{refresh_hz / (frames + 1):.2f} Hz or {refresh_hz / frames:.2f} Hz"


def can_show_sine(flicker_hz: float, refresh_hz: float) -> bool:
    """A sine is sampled at each frame, so any rate under half of the display's will do."""
    return flicker_hz < (1 - _FLICKER_TOLERANCE) * refresh_hz / 2


def flickers_in(plan: Plan, wave: str = "square") -> list[float]:
    schedules = [shown.schedule for shown in plan.elements if shown.schedule and shown.schedule.wave == wave]
    return list(dict.fromkeys(schedule.flicker_hz for schedule in schedules if schedule.flicker_hz))
