"""How closely a run kept to its plan, from its log."""

from __future__ import annotations

import math
import statistics
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from mien.sessions.log import Entry

_USUAL_HZ = 60
_LATE_S = 0.05
UNEVEN_FLICKER = "the flicker was uneven"


@dataclass(frozen=True)
class Timing:
    """Errors are seconds between a planned onset and its flip; None where no onset had a planned time."""

    onsets: int
    median_error: float | None
    p99_error: float | None
    max_error: float | None
    late_frames: int
    late_steps: int
    refresh_hz: float | None
    vsync: bool | None
    mishaps: tuple[str, ...] = ()
    """A sentence for each way in which the participant did not get what the paradigm says."""

    def describe(self) -> dict[str, str]:
        described = {"Onsets": str(self.onsets)}
        if self.median_error is not None:
            errors = map(_milliseconds, (self.median_error, self.p99_error, self.max_error))
            described["Onset error"] = "median {}, 99% within {}, at most {}".format(*errors)
        described["Late frames"] = f"{self.late_frames} in {self.late_steps} steps" if self.late_frames else "none"
        if self.vsync is not None:
            refresh = f"{self.refresh_hz:.0f} Hz, " if self.refresh_hz and self.vsync else ""
            described["Display"] = f"{refresh}{'with' if self.vsync else 'no'} vertical sync"
        return described

    @property
    def sentence(self) -> str:
        late = f"Late frames: {self.late_frames}."
        if self.median_error is None:
            return late
        median, worst = _milliseconds(self.median_error), _milliseconds(self.max_error)
        return f"Onsets were {median} from plan at the median, and {worst} at most. {late}"

    @property
    def warnings(self) -> list[str]:
        warnings = list(self.mishaps)
        if self.vsync is False:
            warnings.append(
                "The display had no vertical sync, so a cue may have appeared up to a frame after its marker."
            )
        frame = 1 / (self.refresh_hz if self.vsync and self.refresh_hz else _USUAL_HZ)
        if (self.p99_error or 0) > 1.1 * frame or (self.max_error or 0) > _LATE_S:
            worst, most = _milliseconds(self.max_error), _milliseconds(self.p99_error)
            warnings.append(
                f"Some screens appeared late: by up to {worst}, and 99% within {most} of plan. Markers show when they "
                "did, but phases were longer or shorter than planned. Close other programs during a run."
            )
        return warnings


def summarise_timing(entries: Iterable[Entry]) -> Timing | None:
    entries = list(entries)
    onsets = [entry for entry in entries if entry.event == "onset"]
    if not onsets:
        return None
    errors = sorted(abs(entry.time - entry.planned) for entry in onsets if entry.planned is not None)
    late = [entry for entry in entries if entry.late_frames]
    displays = [entry.detail for entry in entries if entry.event == "display" and entry.detail]
    synced = [bool(display["vsync"]) for display in displays if display.get("vsync") is not None]
    return Timing(
        onsets=len(onsets),
        median_error=statistics.median(errors) if errors else None,
        p99_error=errors[math.ceil(0.99 * len(errors)) - 1] if errors else None,
        max_error=errors[-1] if errors else None,
        late_frames=sum(entry.late_frames or 0 for entry in late),
        late_steps=len({entry.step for entry in late}),
        refresh_hz=displays[-1].get("refresh_hz") if displays else None,
        vsync=all(synced) if synced else None,
        mishaps=_mishaps(entries),
    )


def _mishaps(entries: list[Entry]) -> tuple[str, ...]:
    texts = [entry.text for entry in entries if entry.detail and "silent_stream" in entry.detail]
    sentences = [
        f"{text} That happened in {count} phase{'s' if count > 1 else ''}." for text, count in Counter(texts).items()
    ]
    if uneven := sum(entry.text == UNEVEN_FLICKER for entry in entries):
        sentences.append(f"The flicker missed frames in {uneven} of its phases. Close other programs during a run.")
    return tuple(sentences)


def _milliseconds(seconds: float | None) -> str:
    return f"{1000 * (seconds or 0):.1f} ms"
