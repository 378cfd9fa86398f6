"""Pictures of steps, read back from the presenter's own window."""

import base64
import io
import os
import shutil
import time
from contextlib import nullcontext
from dataclasses import dataclass, replace

from PIL import Image

from mien.paradigms.plan.plan import Media, Step, Synthesised
from mien.paradigms.words.words import Words
from mien.rigs.schema import Screen
from mien.stimuli.drawing.geometry import geometry_of
from mien.stimuli.window.subprocesses import call_in_subprocess
from mien.stimuli.window.virtual_display import has_display, xvfb

SIZE = (960, 540)
ASSUMED_PIXELS = 1920


@dataclass(frozen=True)
class Shot:
    uri: str
    overflows: bool
    """Something reaches beyond the screen's edge."""


def capture(steps: list[Step], screen: Screen, words: Words) -> list[Shot]:
    """Each with all of its items. A virtual screen is used where there is one, so that no window flashes up."""
    with xvfb(SIZE) if shutil.which("Xvfb") or not has_display() else nullcontext() as display:
        return call_in_subprocess("preview's window", _capture, steps, screen, words, display)


def _capture(steps: list[Step], screen: Screen, words: Words, display: str | None) -> list[Shot]:
    if display:
        os.environ["DISPLAY"] = display
    from mien.stimuli.drawing.sprites import patch_sprite
    from mien.stimuli.presenter.building import build_scene
    from mien.stimuli.window.window import open_window

    shots = []
    with open_window(Screen(fullscreen=False, size=SIZE), time.monotonic) as window:
        width, height = window.geometry.width, window.geometry.height
        geometry = geometry_of(screen, (width, height), width)  # the window stands for the whole monitor
        geometry = replace(geometry, per_pixel=width / ASSUMED_PIXELS)
        patch = [patch_sprite(screen.photodiode, True, geometry)] if screen.photodiode else []
        window.flip()
        for step in steps:
            scene = build_scene(_all_at_once(step), geometry, words=words)
            for gauge in scene.gauges:
                gauge.fill(0.6)
            sprites = scene.at(0)
            scene.close()
            window.textures.keep_only(())
            window.draw(scene.background, sprites + patch)
            overflows = any(sprite.overflows(geometry) for sprite in sprites)
            shots.append(Shot(_data_uri(Image.fromarray(window.drawn()), step), overflows))
    return shots


def _all_at_once(step: Step) -> Step:
    show = [shown.model_copy(update={"schedule": None}) for shown in (*step.beneath, *step.show)]
    return step.model_copy(update={"show": tuple(shown for shown in show if not isinstance(shown, Synthesised))})


def _data_uri(picture: Image.Image, step: Step) -> str:
    kind = "jpeg" if any(isinstance(shown, Media) and shown.kind != "sound" for shown in step.show) else "png"
    stored = io.BytesIO()
    picture.save(stored, kind, quality=80)
    return f"data:image/{kind};base64,{base64.b64encode(stored.getvalue()).decode('ascii')}"
