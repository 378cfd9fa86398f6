"""Pictures, sounds and films, read from their files."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer
from numpy.typing import NDArray
from PIL import Image, ImageCms, ImageOps, UnidentifiedImageError

from mien.inputs.errors import InputError

Samples = NDArray[np.float32]
"""Frames x one or two channels, from -1 to 1."""

_FULL_SCALE = 1.001
_FULL_SCALE_IF_LOSSY = 2.0  # MP3 and AAC overshoot where a loud original came near 1, and every player clips that
_HDR_TRANSFERS = {16: "HDR (PQ)", 18: "HDR (HLG)"}  # by their numbers in ITU-T H.273
_WIDE_PRIMARIES = {9: "in BT.2020 colours", 11: "in DCI-P3 colours", 12: "in Display P3 colours"}  # likewise

_FIXES = {
    "picture": "Copy it again, or save it as PNG or JPEG.",
    "sound": "Copy it again, or save it as WAV.",
    "film": "Copy it again, or save it as MP4.",
}


def unusable(path: str, kind: str, cause: str) -> InputError:
    return InputError(f"This {kind} cannot be used: {cause}.", file=path, fix=_FIXES[kind])


@contextmanager
def _reading(path: str, kind: str) -> Iterator[None]:
    if not Path(path).is_file():
        fix = "Restore it, or correct its path in the paradigm."
        raise InputError(f"There is no such {kind}.", file=path, fix=fix)
    try:
        yield
    except UnidentifiedImageError as error:
        raise unusable(path, kind, "it is in no known format") from error
    except (av.FFmpegError, OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        cause = str(getattr(error, "strerror", None) or error).rstrip(".")
        raise unusable(path, kind, cause[:1].lower() + cause[1:]) from error


@contextmanager
def open_media(path: str, kind: str) -> Iterator[InputContainer]:
    with _reading(path, kind), av.open(path, metadata_errors="replace") as container:
        if not (container.streams.video if kind == "film" else container.streams.audio):
            raise unusable(path, kind, "it holds no " + ("pictures" if kind == "film" else "audio"))
        yield container


def read_picture(path: str) -> Image.Image:
    """Upright, in RGBA."""
    with _reading(path, "picture"), Image.open(path) as stored:
        picture = ImageOps.exif_transpose(stored) or stored
        if picture.mode.startswith("I;16") or (picture.mode == "I" and stored.format == "PNG"):
            # Pillow would clip 16-bit grey to white instead of scaling it.
            picture = Image.fromarray((np.asarray(picture) // 257).astype(np.uint8))
        elif picture.mode in ("I", "F"):
            picture = Image.fromarray(_grey_levels(np.nan_to_num(np.asarray(picture, np.float32))))
        return _in_srgb(picture).convert("RGBA")


def _in_srgb(picture: Image.Image) -> Image.Image:
    """Phones and photo editors store colours in wider spaces, which look dull as they are. Greys stay untouched."""
    if picture.mode not in ("RGB", "RGBA", "CMYK") or not picture.info.get("icc_profile"):
        return picture
    try:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(picture.info["icc_profile"]))
        if "srgb" in ImageCms.getProfileDescription(profile).casefold():
            return picture
        mode = "RGB" if picture.mode == "CMYK" else picture.mode
        return ImageCms.profileToProfile(picture, profile, ImageCms.createProfile("sRGB"), outputMode=mode) or picture
    except (OSError, ImageCms.PyCMSError):  # a profile that is damaged or does not fit, which viewers ignore too
        return picture


def _grey_levels(numbers: NDArray[np.float32]) -> NDArray[np.uint8]:
    """Such a file does not say what is white. It is taken to be the first of the usual ranges that holds it."""
    low, high = float(numbers.min()), float(numbers.max())
    usual = ((0.0, 1.0), (-1.0, 1.0), (0.0, 255.0), (0.0, 65535.0))
    black, white = next(((a, b) for a, b in usual if a - 0.05 * b <= low and high <= 1.05 * b), (low, high))
    return np.clip(np.round(255 * (numbers - black) / (white - black or 1)), 0, 255).astype(np.uint8)


def read_sound(path: str, rate: int, kind: str = "sound") -> Samples | None:
    """A sound, or a film's sound track lined up with its first picture. None for a silent film."""
    with open_media(path, kind) as container:
        if not container.streams.audio:
            return None
        stream = container.streams.audio[0]
        channels = min(2, stream.channels)  # FFmpeg would make mono quieter when spreading it over two
        resampler = av.AudioResampler("flt", "mono" if channels == 1 else "stereo", rate)
        parts, begins = [], None
        for frame in container.decode(stream):
            _refuse_overload(frame, stream.codec_context.name, path, kind)
            begins = (frame.time or 0.0) if begins is None else begins
            parts += [part.to_ndarray().reshape(-1, channels) for part in resampler.resample(frame)]
        if begins is None:
            raise unusable(path, kind, "its audio is empty")
        parts += [part.to_ndarray().reshape(-1, channels) for part in resampler.resample(None)]
        delay = round((begins - start_of(container.streams.video[0])) * rate) if kind == "film" else 0
        silence = np.zeros((max(0, delay), channels), np.float32)
        sound = np.concatenate([silence, *parts], dtype=np.float32)[max(0, -delay) :]
        if stream.channels > 2:  # the mix adds several channels into each side
            sound /= max(float(np.abs(sound).max(initial=0)), 1.0)
        return sound


def _refuse_overload(frame: av.AudioFrame, codec: str, path: str, kind: str) -> None:
    """Floating-point samples can lie beyond full scale. Clipped, they would be a loud buzz in a participant's ears."""
    if not frame.format.name.startswith(("flt", "dbl")):
        return
    peak = float(np.abs(frame.to_ndarray()).max(initial=0))
    if not peak <= (_FULL_SCALE if codec.startswith("pcm") else _FULL_SCALE_IF_LOSSY):
        cause = (
            f"This {kind} cannot be used: its samples reach {peak:.5g}, and full scale is 1, so it would be clipped."
        )
        raise InputError(cause, file=path, fix="Normalise it (in Audacity: Effect, Normalize), and save it again.")


def require_standard_range(frame: av.VideoFrame, path: str) -> None:
    """How a film with HDR or wide colours looks on an ordinary display is a choice, which the author must make."""
    if kind := _HDR_TRANSFERS.get(frame.color_trc) or _WIDE_PRIMARIES.get(frame.color_primaries):
        cause = f"This film cannot be used: it is {kind}, and would look washed out."
        fix = (
            "Film with HDR off, or convert it to SDR: in HandBrake, set Filters, Colorspace to BT.709, and choose "
            "the H.264 encoder."
        )
        raise InputError(cause, file=path, fix=fix)


def start_of(stream: av.VideoStream) -> float:
    return float((stream.start_time or 0) * (stream.time_base or 0))


def frame_rate(stream: av.VideoStream) -> float:
    return float(stream.guessed_rate or stream.average_rate or 25)


def film_seconds(path: str) -> float:
    """Reads the whole file without decoding it, because a header may promise more than is there."""
    with open_media(path, "film") as container:
        stream = container.streams.video[0]
        period, end, count = 1 / frame_rate(stream), 0.0, 0
        promised = _promised_seconds(container)
        reached = 0.0
        for packet in container.demux():
            if packet.is_corrupt:
                raise unusable(path, "film", "it is damaged or cut short")
            if packet.size and packet.time_base:
                at = float(packet.pts * packet.time_base) if packet.pts is not None else count * period
                reached = max(reached, at + float((packet.duration or 0) * packet.time_base))
                if packet.stream.index == stream.index:
                    count += 1
                    end = max(end, at + (float((packet.duration or 0) * packet.time_base) or period))
        if count < 2:
            raise unusable(path, "film", "it has no moving picture")
        if reached < promised - 0.5:
            raise unusable(path, "film", f"it is cut short, at {reached:.1f} of {promised:.1f} s")
        return end - start_of(stream)


def _promised_seconds(container: InputContainer) -> float:
    # An MPEG stream has no length in its header, and FFmpeg's is a guess.
    return 0.0 if container.format.name.startswith("mpeg") else (container.duration or 0) / av.time_base
