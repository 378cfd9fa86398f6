"""The PsychoPy window: sprites go in, flips and key presses come out."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any

import numpy as np

from mien.inputs.errors import MienError
from mien.paradigms.plan.colors import rgb
from mien.rigs.schema import Screen
from mien.stimuli.drawing.events import Input, Pointer, Press
from mien.stimuli.drawing.geometry import geometry_of
from mien.stimuli.drawing.painting import Pixels
from mien.stimuli.drawing.sprites import Sprite
from mien.stimuli.drawing.text import start_fonts
from mien.stimuli.window.key_times import KeyTimes
from mien.stimuli.window.keyboard import Keyboard
from mien.stimuli.window.placement import move_to_monitor
from mien.stimuli.window.requirements import require_psychopy
from mien.stimuli.window.textures import Textures
from mien.stimuli.window.virtual_display import has_display
from mien.system.scaling import use_real_pixels


class Window:
    """Sprites are plain textures: PsychoPy's ImageStim takes longer than a frame to accept new pixels."""

    def __init__(self, window: Any, screen: Screen, clock: Callable[[], float]) -> None:
        import pyglet

        self._window, self._handle, self._clock = window, window.winHandle, clock
        self._gl = pyglet.gl
        self.textures = Textures(pyglet.gl)
        self._inputs: list[Input] = []
        self._keyboard = Keyboard(self._handle, pyglet.window.key, clock, self._inputs.append)
        mouse = pyglet.window.mouse
        self._buttons = {mouse.LEFT: "mouse_left", mouse.RIGHT: "mouse_right", mouse.MIDDLE: "mouse_middle"}
        width, height = map(int, window.frameBufferSize)
        self._scale = width / self._handle.width  # 2 on a Retina display
        self.geometry = geometry_of(screen, (width, height), round(self._handle.screen.width * self._scale))
        self.renderer: str = pyglet.gl.gl_info.get_renderer()
        self._handle.push_handlers(
            on_mouse_motion=lambda x, y, *_: self._on_mouse(x, y, clicked=False),
            on_mouse_drag=lambda x, y, *_: self._on_mouse(x, y, clicked=False),
            on_mouse_press=self._on_click,
            on_close=self._on_close,
        )
        self.take_keyboard()

    def draw(self, background: str, sprites: Iterable[Sprite]) -> None:
        """Fill the back buffer and wait for the graphics card, so that the flip has nothing left to do."""
        gl = self._gl
        gl.glClearColor(*(part / 255 for part in rgb(background)), 1)
        gl.glClear(gl.GL_COLOR_BUFFER_BIT)
        gl.glUseProgram(0)
        gl.glLoadIdentity()
        gl.glEnable(gl.GL_TEXTURE_2D)
        gl.glEnable(gl.GL_BLEND)
        gl.glBlendFunc(gl.GL_ONE, gl.GL_ONE_MINUS_SRC_ALPHA)
        for sprite in sprites:
            self._draw_sprite(sprite)
        gl.glDisable(gl.GL_TEXTURE_2D)
        gl.glFinish()

    def flip(self) -> float:
        self._window.flip(clearBuffer=False)
        return self._clock()

    def drawn(self) -> Pixels:
        """What the next flip will show, as rows x columns x RGB."""
        gl, width, height = self._gl, self.geometry.width, self.geometry.height
        pixels = np.empty((height, width, 4), np.uint8)
        gl.glReadBuffer(gl.GL_BACK)
        gl.glReadPixels(0, 0, width, height, gl.GL_RGBA, gl.GL_UNSIGNED_BYTE, pixels.ctypes.data)
        return pixels[::-1, :, :3]

    def inputs(self) -> list[Input]:
        self._handle.dispatch_events()
        inputs = self._inputs[:]
        self._inputs.clear()
        return inputs

    @property
    def has_keyboard(self) -> bool:
        return self._keyboard.is_ours

    def take_keyboard(self) -> None:
        self._keyboard.take()

    def take_text(self, is_wanted: bool) -> None:
        """Whether `inputs` also holds what the keys write."""
        self._keyboard.takes_text = is_wanted

    def time_keys(self) -> None:
        """From now on, keys get the keyboard's own time where PsychoPy can tell it."""
        self._keyboard.times = KeyTimes(self._clock)

    def close(self) -> None:
        if self._keyboard.times:
            self._keyboard.times.close()

    def centre_pointer(self) -> None:
        self._handle.set_mouse_position(self._handle.width // 2, self._handle.height // 2)

    def show_pointer(self, visible: bool) -> None:
        self._handle.set_mouse_visible(visible)

    def _draw_sprite(self, sprite: Sprite) -> None:
        gl, screen = self._gl, self.geometry
        width, height = (max(1, round(length)) for length in sprite.extent)
        left = math.floor((screen.width - width + 1) / 2 + sprite.x)
        bottom = math.floor((screen.height - height + 1) / 2 + sprite.y)
        gl.glBindTexture(gl.GL_TEXTURE_2D, self.textures.upload(sprite))
        gl.glColor4f(*[sprite.opacity] * 4)  # its colours are multiplied by alpha already
        gl.glBegin(gl.GL_QUADS)
        for across, up in ((0, 0), (1, 0), (1, 1), (0, 1)):
            gl.glTexCoord2f(across, 1 - up)
            gl.glVertex2f(
                2 * (left + across * width) / screen.width - 1, 2 * (bottom + up * height) / screen.height - 1
            )
        gl.glEnd()

    # The handlers return True to keep the events from PsychoPy, which would store them for ever.
    def _on_close(self) -> bool:
        self._inputs.append(Press(self._clock(), "escape"))
        return True

    def _on_click(self, x: float, y: float, button: int, *_: int) -> bool:
        if button in self._buttons:
            self._inputs.append(Press(self._clock(), self._buttons[button]))
        return self._on_mouse(x, y, clicked=True)

    def _on_mouse(self, x: float, y: float, clicked: bool) -> bool:
        x, y = x * self._scale - self.geometry.width / 2, y * self._scale - self.geometry.height / 2
        self._inputs.append(Pointer(self._clock(), x, y, clicked))
        return True


@contextmanager
def open_window(screen: Screen, clock: Callable[[], float]) -> Iterator[Window]:
    require_psychopy()
    if not has_display():
        raise MienError("There is no display to show stimuli on.", fix="Run mien from a desktop session.")
    use_real_pixels()
    start_fonts()
    try:
        window = _psychopy_window(screen)
    except MienError:
        raise
    except Exception as error:  # each platform's pyglet has exceptions of its own
        fix = "Check that the display is on and that its graphics driver offers OpenGL 2."
        raise MienError(f"The stimulus window did not open ({error}).", fix=fix) from error
    try:
        with closing(Window(window, screen, clock)) as opened:
            yield opened
    finally:
        window.close()


def _psychopy_window(screen: Screen) -> Any:
    from psychopy import logging

    logging.console.setLevel(logging.ERROR)
    import pyglet
    from psychopy import visual

    monitors = pyglet.canvas.get_display().get_screens()
    if screen.index >= len(monitors):  # PsychoPy would take the first instead, which is the experimenter's
        cause = f"The rig asks for screen {screen.index}, but this computer has {len(monitors)}, counted from 0."
        raise MienError(cause, fix="Connect the participant's monitor, or change screen.index in the rig.")
    monitor = monitors[screen.index]
    window = visual.Window(
        size=(monitor.width, monitor.height) if screen.fullscreen else screen.size,
        fullscr=screen.fullscreen,
        screen=screen.index,
        allowGUI=not screen.fullscreen,
        color="black",
        units="pix",
        winType="pyglet",
        title="mien",
        checkTiming=False,
        autoLog=False,
        gammaErrorPolicy="ignore",
    )
    if sys.platform == "linux" and screen.fullscreen and len(monitors) > 1:
        move_to_monitor(window.winHandle, monitor)
    window.winHandle.set_mouse_visible(False)
    return window
