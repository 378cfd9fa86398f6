"""Tones and white noise, computed so that a paradigm needs no sound files."""

import numpy as np

from mien.paradigms.plan.plan import Synthesised
from mien.stimuli.media.decoding import Samples

LOOP_S = 10.0
"""A sound with no length of its own repeats this much. A pitch with up to one decimal has whole cycles in it."""


def synthesise(shown: Synthesised, seconds: float | None, rate: int) -> Samples:
    """Frames x 1, with a peak of `volume`. Noise is the same every time. With no `seconds` it is a loop, unramped."""
    count = max(1, round((LOOP_S if seconds is None else seconds) * rate))
    if shown.hz:
        wave = np.sin(2 * np.pi * shown.hz * np.arange(count) / rate)
    else:
        wave = np.random.default_rng(0).uniform(-1, 1, count)
    if seconds is not None and (length := min(round(shown.ramp * rate), count // 2)):
        rise = np.sin(np.pi / 2 * (np.arange(length) + 0.5) / length) ** 2
        wave[:length] *= rise
        wave[-length:] *= rise[::-1]
    return np.asarray(shown.volume * wave, np.float32)[:, None]
