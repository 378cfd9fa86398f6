"""The frame loop. It sleeps until something must change, and flips at that time."""

import math
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Protocol

from mien.rigs.schema import Photodiode
from mien.stimuli.drawing.events import Input, Press, Stopped
from mien.stimuli.drawing.sprites import Sprite, patch_sprite
from mien.stimuli.media.scenes import Scene
from mien.stimuli.presenter.scheduling import has_begun
from mien.stimuli.window.display import Display
from mien.stimuli.window.window import Window

_NAP_S, _ALERT_NAP_S = 0.01, 0.001
_REDRAW_S = 1.0  # repairs a window that was covered, and keeps the time of the next refresh known
_FLASH_S = 0.1


class Watcher(Protocol):
    """Hears of every input and every flip within a step, whatever the stage is waiting for."""

    @property
    def is_alert(self) -> bool: ...

    def hear(self, inputs: list[Input]) -> None: ...

    def flipped(self, elapsed: float, time: float) -> None: ...


class Stage:
    watcher: Watcher
    on_poll: Callable[[], None]
    """Called whenever the window has been asked for its inputs, before the watcher hears them."""

    def __init__(
        self,
        window: Window,
        display: Display,
        patch: Photodiode | None,
        clock: Callable[[], float],
        should_stop: Callable[[], bool],
    ) -> None:
        self._window, self._patch, self._clock, self._should_stop = window, patch, clock, should_stop
        self.vsync = display.vsync
        self.period = 1 / display.refresh_hz
        self.missed_changes = self._missing = 0
        """How many changes within the last scene came a frame late."""
        self._scene = Scene()
        self._onset = self._flipped = window.flip()
        self._elapsed = 0.0
        self._flash = 0.0
        self._is_alert = False
        self._visible: list[Sprite] = []
        self._ahead: list[Sprite] = []
        self._expected: Future[Scene] | None = None
        self._inputs: list[Input] = []
        self._draw_costs, self._flip_costs = deque([0.0], maxlen=9), deque([0.0], maxlen=9)

    @property
    def notice(self) -> float:
        """How long before a flip its drawing must begin."""
        return 0.006 + min(0.03, 1.5 * _median(self._draw_costs)) + self._flip_lead

    @property
    def flip_cost(self) -> float:
        """How long the latest flip took. Its picture appeared at some time within that."""
        return self._flip_costs[-1]

    @property
    def _flip_lead(self) -> float:
        return 0.7 * self.period if self.vsync else min(_median(self._flip_costs), self.period / 2)

    def nearest_flip(self, wanted: float) -> float:
        if not self.vsync:
            return wanted
        return self._flipped + max(1, round((wanted - self._flipped) / self.period)) * self.period

    def last_change_before(self, flip: float) -> float:
        """Any later change to the present scene would delay that flip."""
        return flip - (0.75 * self.period if self.vsync else self.notice)

    def enter(self, scene: Scene, at: float, flash_within: float = 0) -> float:
        """Keep the present scene going until `at`, flip to the new one, and return the time of that flip.

        The photodiode's patch is lit for at most half of `flash_within` seconds.
        """
        self._expected = None
        self.wait(at - self.notice, horizon=self.last_change_before(at))
        self._scene, self._flash = scene, min(_FLASH_S, flash_within / 2)
        self.missed_changes, self._missing = self._missing, 0
        self._onset = self._flip(0, at)
        # What came during the flip was no answer to the new scene.
        inputs = [replace(event, time=min(event.time, self._onset)) for event in self._window.inputs()]
        self.on_poll()
        if inputs:
            self.watcher.hear(inputs)
        self._inputs = list(filter(_is_escape, self._inputs + inputs))
        return self._onset

    def wait(
        self,
        until: float,
        done: Callable[[list[Input]], bool] | None = None,
        *,
        alert: bool = False,
        horizon: float | None = None,
    ) -> None:
        """Keep the scene going until that time, or until `done` is content. `alert` reads keys every millisecond.

        Changes are shown if they come before `horizon`, which is `until` unless the scene stays for longer.
        """
        self._is_alert = alert
        while True:
            self._poll()
            inputs, self._inputs = self._inputs, []
            if any(map(_is_escape, inputs)) or self._should_stop():
                raise Stopped
            if done and done(inputs):
                return
            now = self._clock()
            if now >= until:
                return
            self._upload_ahead()
            change = self._next_change(now, until)
            wake = change - self.notice if change < (horizon or until) else math.inf
            if wake <= now:
                self._change(change, now)
            else:
                time.sleep(max(0, min(min(until, wake) - now, self._nap)))

    def expect(self, scene: Future[Scene]) -> None:
        """Once it has been built, this scene's first picture goes to the graphics card in an idle moment."""
        self._expected = scene

    def _upload_ahead(self) -> None:
        if self._expected and self._expected.done():
            scene, self._expected = self._expected, None
            self._ahead = [] if scene.exception() else scene.result().at(0) + scene.result().stock
            for sprite in self._ahead:
                self._window.textures.upload(sprite)

    @property
    def _nap(self) -> float:
        return _ALERT_NAP_S if self._is_alert or self.watcher.is_alert else _NAP_S

    def _next_change(self, now: float, until: float) -> float:
        change = self._scene.next_change(self._elapsed)
        if self._patch and (lit := self._flash_at(self._elapsed)) is not None:
            change = min(change, lit + self._flash)
        redraw = self._flipped + _REDRAW_S if until - now > 0.2 else math.inf
        if abs(self._onset + change - redraw) < 2 * self.notice:  # a redraw must not get in a change's way
            redraw = math.inf
        return min(self._onset + change + 1e-6, redraw)

    def _flash_at(self, elapsed: float) -> float | None:
        """When the patch's present flash began; None while it is dark."""
        starts = [start for start in (0.0, *self._scene.flashes) if has_begun(start, elapsed, self.period)]
        return max(starts) if elapsed < max(starts) + self._flash else None

    def _change(self, change: float, now: float) -> None:
        at = self.nearest_flip(max(change, now))
        flipped = self._flip(max(at, change) - self._onset, at)
        self.watcher.flipped(self._elapsed, flipped)
        if flipped - change > 0.6 * self.period:
            self._missing += 1

    def _flip(self, elapsed: float, at: float) -> float:
        began = self._clock()
        self._elapsed = elapsed
        self._visible = self._scene.at(elapsed)
        if self._patch:
            self._visible.append(patch_sprite(self._patch, self._flash_at(elapsed) is not None, self._window.geometry))
        self._window.textures.keep_only([*self._visible, *self._scene.stock, *self._ahead])
        self._window.draw(self._scene.background, self._visible)
        self._draw_costs.append(self._clock() - began)
        while self._nap == _ALERT_NAP_S and at - self._flip_lead - self._clock() > 2 * _ALERT_NAP_S:
            self._poll()
            time.sleep(_ALERT_NAP_S)
        time.sleep(max(0, at - self._flip_lead - self._clock()))
        began = self._clock()
        self._flipped = self._window.flip()
        self._flip_costs.append(self._flipped - began)
        return self._flipped

    def _poll(self) -> None:
        inputs = self._window.inputs()
        self.on_poll()
        self._inputs += inputs
        self.watcher.hear(inputs)


def _is_escape(event: Input) -> bool:
    return isinstance(event, Press) and event.key == "escape"


def _median(values: deque[float]) -> float:
    return sorted(values)[len(values) // 2]
