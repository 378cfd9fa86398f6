"""A participant who keeps a record of their own. It shares no code with mien, and never reads mien's verdicts.

It watches one pixel and the keyboard's focus through Xlib, hears the sound server's monitor, and presses F after each
cue. All times are on the system's monotonic clock.
"""

import ctypes
import subprocess
import threading
import time
from ctypes import byref, c_int, c_ulong, c_void_p
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pyxdf

SCREEN = 160, 120
PHASE_S = 0.5
TONE_S = 0.2
REACTION_S = 0.25
F_KEY = 41
_RATE = 8000
_GLANCE_S = 0.01

# What it calls spoiled: mien's stated tolerances, and what its own senses cannot resolve.
_SCREEN_S = 0.15 + 0.03
_KEY_S = 0.15 + 0.03
_NO_FOCUS_S = 0.05 + 0.03
_TONE_APART_S = 0.05 + 0.1
_TONE_LOST_S = 0.02 + 0.01
_HOLE_S = 0.1 + 0.01


def colour(trial, phase):
    return f"#{20 * trial:02x}{'ff00' if phase == 'cue' else '00ff'}"


def pitch(trial):
    return 400 + 200 * trial


class Desk:
    """A connection to the X screen, with a second window that can take the keyboard. For one thread."""

    def __init__(self, display):
        self._x = ctypes.CDLL("libX11.so.6")
        self._test = ctypes.CDLL("libXtst.so.6")
        self._x.XOpenDisplay.restype = self._x.XGetImage.restype = c_void_p
        self._display = c_void_p(self._x.XOpenDisplay(display.encode()))
        self._root = c_ulong(self._x.XDefaultRootWindow(self._display))
        self._other = c_ulong(self._x.XCreateSimpleWindow(self._display, self._root, 0, 0, 2, 2, 0, 0, 0))
        self._x.XMapWindow(self._display, self._other)
        self._x.XSync(self._display, 0)

    def pixel(self):
        middle = SCREEN[0] // 2, SCREEN[1] // 2
        image = c_void_p(self._x.XGetImage(self._display, self._root, *middle, 1, 1, c_ulong(0xFFFFFF), 2))
        value = self._x.XGetPixel(image, 0, 0) & 0xFFFFFF
        self._x.XDestroyImage(image)
        return f"#{value:06x}"

    def focus(self):
        window = c_ulong()
        self._x.XGetInputFocus(self._display, byref(window), byref(c_int()))
        return window.value

    def take_focus(self):
        """Returns the window that now has it."""
        self._x.XSetInputFocus(self._display, self._other, 2, c_ulong(0))
        self._x.XSync(self._display, 0)
        return self._other.value

    def key(self, keycode, *, down):
        self._test.XTestFakeKeyEvent(self._display, keycode, int(down), c_ulong(0))
        self._x.XSync(self._display, 0)

    def close(self):
        self._x.XCloseDisplay(self._display)


@dataclass
class Spell:
    """One colour on the screen. It came between `before` and `first`, and went between `last` and `after`."""

    colour: str
    before: float
    first: float
    last: float
    after: float


@dataclass
class Tone:
    began: float
    seconds: float
    hz: int


class Witness:
    def __init__(self, display, environment, *, presses=True):
        self.cues = []
        """When it first saw each."""
        self.thieves = set()
        """The windows that are not the participant's."""
        self._glances, self._presses, self._chunks = [], [], []
        self._desk = Desk(display)
        self._done = threading.Event()
        self._environment = environment
        self._ears = []
        self._threads = [threading.Thread(target=self._watch, args=(presses,))]
        self._threads[0].start()
        self.listen_again()

    def listen_again(self):
        """Needed once the sink that it listened to is gone."""
        command = ["parec", "-d", "booth.monitor", "--format=float32le", f"--rate={_RATE}", "--channels=1"]
        command += ["--latency-msec=20"]
        self._ears.append(subprocess.Popen(command, env=self._environment, stdout=subprocess.PIPE, bufsize=0))
        self._threads.append(threading.Thread(target=self._listen, args=(self._ears[-1],)))
        self._threads[-1].start()

    def leave(self):
        self._done.set()
        for ear in self._ears:
            ear.kill()
        for thread in self._threads:
            thread.join()
        for ear in self._ears:
            ear.stdout.close()
            ear.wait()
        self._desk.close()

    def save_sound(self, path):
        samples, arrivals, ends = self._heard()
        np.savez(path, rate=_RATE, samples=samples, arrivals=arrivals, ends=ends)

    def spoiled(self, trial, onset, reaction_time, recording):
        """What was wrong with the showing that began at about `onset`, which is said to have that reaction time."""
        spells = self._spells()
        cues = [place for place, spell in enumerate(spells) if spell.colour == colour(trial, "cue")]
        place = min(cues, key=lambda place: abs(spells[place].first - onset), default=None)
        if place is None or not spells[place].before - _SCREEN_S < onset < spells[place].first + _SCREEN_S:
            return [] if self._was_blind(onset) else ["it was not seen at that time"]
        cue, gap = spells[place : place + 2]
        if gap.colour != colour(trial, "gap"):
            return [] if self._was_blind(onset + PHASE_S) else ["its second screen was not seen"]
        faults = [
            f"a screen stayed for {spell.last - spell.first:.2f} s"
            for spell in (cue, gap)
            if spell.last - spell.first > PHASE_S + _SCREEN_S or spell.after - spell.before < PHASE_S - _SCREEN_S
        ]
        faults += self._key_faults(cue, gap, onset, reaction_time)
        faults += self._tone_faults(trial, cue)
        return faults + _signal_faults(recording, cue.first, gap.last)

    def _watch(self, presses):
        due, before = None, None
        while not self._done.wait(_GLANCE_S):
            asked = time.monotonic()
            seen, focus = self._desk.pixel(), self._desk.focus()
            now = time.monotonic()
            self._glances.append((asked, now, seen, focus))
            if seen != before and seen.endswith("ff00"):
                self.cues.append(now)
                due = now + REACTION_S if presses else None
            before = seen
            if due and now >= due:
                self._desk.key(F_KEY, down=True)
                self._presses.append((now, time.monotonic()))
                self._desk.key(F_KEY, down=False)
                due = None

    def _listen(self, ear):
        while chunk := ear.stdout.read(1 << 16):
            self._chunks.append((time.monotonic(), chunk))

    def _spells(self):
        runs = [list(run) for _, run in groupby(self._glances, lambda glance: glance[2])]
        return [
            Spell(run[0][2], before[-1][0], run[0][1], run[-1][0], after[0][1])
            for before, run, after in zip(runs, runs[1:], [*runs[2:], runs[-1][-1:]], strict=False)
        ]

    def _was_blind(self, start):
        return not any(start + _SCREEN_S < glance[0] < start + PHASE_S - _SCREEN_S for glance in self._glances)

    def _key_faults(self, cue, gap, onset, reaction_time):
        presses = [press for press in self._presses if cue.first < press[0] and press[1] < gap.last - _KEY_S]
        counted_until = presses[0][0] if presses else cue.first
        elsewhere = [glance[0] for glance in self._glances if glance[3] in self.thieves]
        elsewhere = [moment for moment in elsewhere if cue.first <= moment <= counted_until]
        if elsewhere and elsewhere[-1] - elsewhere[0] > _NO_FOCUS_S:
            return ["another window had the keyboard"]
        if presses and not presses[0][0] - _KEY_S < onset + reaction_time < presses[0][1] + _KEY_S:
            return [f"its key came after {presses[0][0] - onset:.2f} s and not {reaction_time:.2f} s"]
        return []

    def _tone_faults(self, trial, cue):
        nearby = [tone for tone in self._tones() if abs(tone.began - cue.first) < PHASE_S + TONE_S]
        for tone in nearby:
            is_timely = cue.before - _TONE_APART_S < tone.began < cue.first + _TONE_APART_S
            if is_timely and abs(tone.hz - pitch(trial)) < 50 and tone.seconds > TONE_S - 0.04:
                return []
        heard = [f"{tone.hz} Hz for {tone.seconds:.3f} s from {tone.began - cue.first:+.3f} s" for tone in nearby]
        return [f"its tone of {pitch(trial)} Hz was not heard whole and on time, but {', '.join(heard) or 'nothing'}"]

    def _tones(self):
        samples, arrivals, ends = self._heard()
        # A chunk may be read late, so the promptest of those that follow it tells when it was played.
        origins = arrivals - ends / _RATE
        origins = np.array([origins[place : place + 25].min() for place in range(len(origins))])
        loud = np.flatnonzero(np.abs(samples) > 0.02)
        for burst in np.split(loud, np.flatnonzero(np.diff(loud) > _TONE_LOST_S * _RATE) + 1) if len(loud) else ():
            began = origins[np.searchsorted(ends, burst[0])] + burst[0] / _RATE
            hz = np.argmax(np.abs(np.fft.rfft(samples[burst[0] : burst[-1] + 1], _RATE)))
            yield Tone(began, (burst[-1] - burst[0]) / _RATE, hz)

    def _heard(self):
        """The samples, when each chunk of them arrived, and how many had come by then."""
        chunks = self._chunks[:]  # it is still listening
        data = b"".join(chunk for _, chunk in chunks)
        samples = np.frombuffer(data[: len(data) // 4 * 4], np.float32)
        arrivals = np.array([arrival for arrival, _ in chunks])
        return samples, arrivals, np.cumsum([len(chunk) / 4 for _, chunk in chunks])


def _signal_faults(recording, start, end):
    streams, _ = pyxdf.load_xdf(recording, synchronize_clocks=False, dejitter_timestamps=False)
    faults = []
    for signal in ("eeg", "emg"):
        parts = [stream["time_series"] for stream in streams if stream["info"]["name"][0].endswith(signal)]
        times = np.sort(np.concatenate([part[:, 1] for part in parts if len(part)]))
        hole = np.diff([start, *times[(start < times) & (times < end)], end]).max()
        if hole > _HOLE_S:
            faults.append(f"{hole:.2f} s of its {signal} are not in the file")
    return faults
