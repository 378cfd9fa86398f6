"""Take the film out of a recording: as an MP4 that keeps each frame's time, or for good."""

from __future__ import annotations

import io
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain
from pathlib import Path

import av
from av.container import OutputContainer

from mien.inputs.errors import InputError
from mien.paradigms.plan.plan import Timed
from mien.sessions.film import Film, Picture, read_film
from mien.sessions.log import CAMERA_STREAM, LOG_STREAM, Entry, attempts
from mien.sessions.manifest import HEADER_ELEMENT, Manifest
from mien.system.writing import creating
from mien.xdf.reader import read_file
from mien.xdf.repair import Copied, copy_xdf

_TICKS = 90_000  # a second, as is usual in MP4


@dataclass(frozen=True)
class Exported:
    frames: int
    dropped: int
    start: float
    """The time in the recording at which the video begins."""
    seconds: float
    warnings: tuple[str, ...] = ()


def export_video(path: Path, out: Path, trial: int | None = None) -> Exported:
    """The whole film as it was compressed, or one trial from its first onset to its end."""
    if out.suffix.lower() != ".mp4":
        raise InputError("the video will be an MP4 file.", file=out, fix="End its name with .mp4.")
    film = read_film(path)
    if film is None:
        raise InputError("this recording has no film.", file=path, fix="Only a rig with `camera:` films.")
    span = None if trial is None else _trial_span(path, trial)
    with creating(out) as draft, draft.open("wb") as file, av.open(file, "w", format="mp4") as container:
        exported = _copy(film, container) if span is None else _cut(film, container, *span[:2])
        if exported is None:
            what = "no frame can be decoded" if span is None else f"the camera gave no picture during trial {trial}"
            fix = "`mien inspect` shows the recording's alarms and any damage."
            raise InputError(f"{what}.", file=path, fix=fix)
    invalid = [f"trial {trial} was cut short or marked invalid."] if span and not span[2] else []
    return replace(exported, warnings=(*film.damage, *invalid))


def remove_video(path: Path, out: Path) -> Copied:
    """Only what is understood is copied, so no piece of a damaged film can come along."""
    with creating(out) as draft:
        return copy_xdf(path, draft, lambda info: info.name != CAMERA_STREAM and "video" not in info.type.lower())


def _trial_span(path: Path, trial: int) -> tuple[float, float, bool]:
    """The start and the end of the trial's valid attempt, or else of its last, and whether it is valid."""
    file = read_file(path, lambda info: info.name == LOG_STREAM)
    try:
        plan = Manifest.model_validate_json(file.header.get(HEADER_ELEMENT, "")).plan
    except ValueError:
        raise InputError("this recording names no trials.", file=path, fix="Leave --trial out.") from None
    entries = []
    for text in (text for stream in file.streams for text in stream.samples[:, 0]):
        with suppress(ValueError, TypeError, AttributeError):
            entry = Entry.from_json(text)
            entries += [entry] if entry.trial in range(1, len(plan.trials) + 1) else []
    shown = attempts(plan, [entries])
    ours = sorted((attempt for attempt in shown if attempt.trial == trial), key=lambda attempt: attempt.valid)
    if not ours:
        numbers = [attempt.trial for attempt in shown]
        held = f"trials {min(numbers)} to {max(numbers)}" if numbers else "no trial"
        fix = "Trials count from 1, practice included. A resumed session has the rest in its other files."
        raise InputError(f"there is no trial {trial} in this file, which holds {held}.", file=path, fix=fix)
    logged = ours[-1].entries
    onsets = [entry for entry in logged if entry.event == "onset"]
    step = next((step for step in plan.steps if step.index == onsets[-1].step), plan.steps[-1])
    ends = [entry.time for entry in logged if entry.event in ("trial_end", "answer") and entry.time > onsets[-1].time]
    # A timed step is logged as ended a little before it leaves the screen.
    end = max(ends) if ends and not isinstance(step.end, Timed) else onsets[-1].time + step.seconds
    return onsets[0].time, end, ours[-1].valid


def _copy(film: Film, container: OutputContainer) -> Exported | None:
    first = next((index for index in range(len(film.times)) if film.is_key(index)), None)
    if first is None or film.frame_at(film.times[first]) is None:
        return None
    with av.open(io.BytesIO(film.packet(first)), "r", format="h264") as probe:
        stream = container.add_stream_from_template(probe.streams.video[0])
    stream.time_base = Fraction(1, _TICKS)
    start, last, count = float(film.times[first]), -1, 0
    for index in range(first, len(film.times)):
        packet = av.Packet(film.packet(index))
        if packet.size:
            last = max(last + 1, round((film.times[index] - start) * _TICKS))
            packet.stream, packet.time_base, packet.is_keyframe = stream, Fraction(1, _TICKS), film.is_key(index)
            packet.pts = packet.dts = last
            packet.duration = round(_TICKS / film.rate)
            container.mux(packet)
            count += 1
    return Exported(count, film.dropped, start, last / _TICKS + 1 / film.rate)


def _cut(film: Film, container: OutputContainer, start: float, stop: float) -> Exported | None:
    """A trial seldom begins on a key frame, so it is compressed anew."""
    within = film.frames(start, stop)
    first = next(within, None)
    if first is None:
        return None
    # Until the trial's first frame, the video shows the one before it; or black, if the camera was gone.
    before = film.frame_at(start)
    opening = before[1] if before and start - before[0] < 2 / film.rate else 0 * first[1]
    leading = [(start, opening), first] if first[0] > start else [first]
    count = _encode(chain(leading, within), container, start, stop, film.rate)
    return Exported(count, max(0, round((stop - start) * film.rate) - count), start, stop - start)


def _encode(
    frames: Iterable[tuple[float, Picture]], container: OutputContainer, start: float, stop: float, rate: float
) -> int:
    options = {"preset": "veryfast", "tune": "zerolatency", "crf": "18"}
    stream = container.add_stream("libx264", Fraction(rate).limit_denominator(1001), options)
    assert isinstance(stream, av.VideoStream)
    stream.pix_fmt = "yuv420p"
    stream.time_base = stream.codec_context.time_base = Fraction(1, _TICKS)
    last, count = -1, 0
    for count, (time, picture) in enumerate(frames, 1):
        if count == 1:
            stream.height, stream.width = picture.shape[:2]
        frame = av.VideoFrame.from_ndarray(picture, format="rgb24")
        frame.pts = last = max(last + 1, round((time - start) * _TICKS))
        frame.time_base = Fraction(1, _TICKS)
        for packet in stream.encode(frame):
            packet.duration = max(1, round((stop - time) * _TICKS))  # only the last frame's counts
            container.mux(packet)
    return count
