"""Take the film out of a recording: as an MP4 that keeps each frame's time, or for good."""

from __future__ import annotations

import io
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain
from pathlib import Path

import av
from av.container import OutputContainer

from mien.acquisition.camera.trial_notes import as_subtitles, as_table
from mien.inputs.errors import InputError
from mien.sessions.film import Film, Picture, is_film, read_film
from mien.sessions.showings import Showing, read_showings
from mien.system.writing import creating
from mien.xdf.repair import Copied, copy_xdf

_TICKS = 90_000  # a second, as is usual in MP4
_ONLY_WITH_CAMERA = "Only a rig with `camera:` films."


@dataclass(frozen=True)
class Exported:
    frames: int
    dropped: int
    start: float
    """The time in the recording at which the video begins."""
    seconds: float
    warnings: tuple[str, ...] = ()
    has_trials: bool = False


@dataclass(frozen=True)
class Clips:
    count: int
    not_filmed: tuple[str, ...]
    """The names of the clips that could not be made."""


def export_video(path: Path, out: Path, trial: int | None = None) -> Exported:
    """The whole film as it was compressed, or one trial from its first onset to its end.

    The trials go beside it under the same name, as subtitles (.srt) and as a table (.csv).
    """
    if out.suffix.lower() != ".mp4":
        raise InputError("the video will be an MP4 file.", file=out, fix="End its name with .mp4.")
    film = read_film(path)
    if film is None:
        raise InputError("this recording has no film.", file=path, fix=_ONLY_WITH_CAMERA)
    showings = read_showings(path)
    if trial is not None:
        showings = [_showing_of(trial, showings, path)]
    with ExitStack() as drafts:
        draft = drafts.enter_context(creating(out))
        exported = _write_video(film, draft, None if trial is None else showings[0])
        if exported is None:
            what = "no frame can be decoded" if trial is None else f"the camera gave no picture during trial {trial}"
            raise InputError(f"{what}.", file=path, fix="`mien inspect` shows the recording's alarms and any damage.")
        if showings:
            for suffix, text_of in ((".srt", as_subtitles), (".csv", as_table)):
                notes = drafts.enter_context(creating(out.with_suffix(suffix)))
                notes.write_bytes(text_of(showings, exported.start, exported.seconds).encode("utf-8"))
    warnings = list(film.damage)
    if trial is not None and not showings[0].valid:
        warnings.append(f"trial {trial} was cut short or marked invalid.")
    return replace(exported, warnings=tuple(warnings), has_trials=bool(showings))


def export_clips(recordings: Sequence[Path], out: Path) -> Clips:
    """A new folder with a clip of each valid trial, named for its recording and its number."""
    count = 0
    not_filmed = []
    with creating(out) as folder:
        folder.mkdir(mode=0o700)
        for recording in recordings:
            film = read_film(recording)
            for showing in read_showings(recording):
                if not showing.valid:
                    continue
                clip = folder / f"{recording.stem}_trial-{showing.trial:03}.mp4"
                if film is not None and _write_video(film, clip, showing):
                    count += 1
                else:
                    not_filmed.append(clip.stem)
                    clip.unlink(missing_ok=True)
        if not count:
            raise InputError("no valid trial was filmed.", file=recordings[0], fix=_ONLY_WITH_CAMERA)
    return Clips(count, tuple(not_filmed))


def remove_video(path: Path, out: Path) -> Copied:
    """Only what is understood is copied, so no piece of a damaged film can come along."""
    with creating(out) as draft:
        return copy_xdf(path, draft, lambda info: not is_film(info))


def _showing_of(trial: int, showings: Sequence[Showing], path: Path) -> Showing:
    """The trial's valid showing, or else its last."""
    if not showings:
        raise InputError("this recording names no trials.", file=path, fix="Leave --trial out.")
    of_trial = [showing for showing in showings if showing.trial == trial]
    if not of_trial:
        numbers = [showing.trial for showing in showings]
        cause = f"there is no trial {trial} in this file, which holds trials {min(numbers)} to {max(numbers)}."
        fix = "Trials count from 1, practice included. A resumed session has the rest in its other files."
        raise InputError(cause, file=path, fix=fix)
    return next((showing for showing in of_trial if showing.valid), of_trial[-1])


def _write_video(film: Film, path: Path, showing: Showing | None) -> Exported | None:
    """None if there is no frame to write."""
    path.touch(mode=0o600)
    with path.open("wb") as file, av.open(file, "w", format="mp4") as container:
        if showing is None:
            return _copy(film, container)
        return _cut(film, container, showing.start, showing.stop)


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
