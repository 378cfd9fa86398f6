"""Small media files, made on the spot."""

import av
import numpy as np
import soundfile


def tone(pitch, seconds, rate):
    return (0.5 * np.sin(2 * np.pi * pitch * np.arange(round(seconds * rate)) / rate)).astype(np.float32)


def write_tone(path, pitch=440, seconds=0.3, rate=22050):
    soundfile.write(path, tone(pitch, seconds, rate), rate)
    return str(path)


def write_film(path, frames=10, rate=10, size=(160, 90), pitch=None, picture=None, rotation=0, **options):
    """Unless `picture(n)` says otherwise, frame n is grey 20 * (n + 1)."""
    with av.open(str(path), "w", options=options) as container:
        video = container.add_stream("libx264", rate, options={"preset": "veryfast"})
        video.width, video.height = size
        if rotation:
            video.set_display_rotation(rotation)
        audio = container.add_stream("aac", 44100, layout="mono") if pitch else None
        for number in range(frames):
            pixels = picture(number) if picture else np.full((*size[::-1], 3), 20 * (number + 1) % 256, np.uint8)
            container.mux(video.encode(av.VideoFrame.from_ndarray(pixels, "rgb24")))
        container.mux(video.encode())
        if audio:
            sound = av.AudioFrame.from_ndarray(tone(pitch, frames / rate, 44100)[None], "fltp", "mono")
            sound.sample_rate, sound.pts = 44100, 0
            container.mux(audio.encode(sound) + audio.encode())
    return str(path)
