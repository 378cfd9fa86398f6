"""Real visits in German with no amplifier, seen on the screen and answered with its keyboard."""

import json
import os
import shutil
import subprocess
import time

import numpy as np
import pytest
from PIL import ImageGrab
from PyQt6.QtWidgets import QLabel

from mien.analysis import load_session
from mien.app.launcher.finish import FinishPage
from mien.app.launcher.forms import ConsentPage, WaitingPage
from mien.paradigms.plan.plan import Text
from mien.stimuli.drawing.geometry import Geometry
from mien.stimuli.drawing.sprites import sprite_of
from tests.app.launcher.clicking import PATIENCE_MS, button_named, click, page
from tests.commands import mien_command
from tests.protocols.visits import entries_of, wait_until

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("xdotool"), reason="needs xdotool")]

# No phase is timed, so that a busy computer spoils few trials.
TASK = """\
version: 1
name: aufgabe
conditions: [einzig]
trial:
  - {phase: frage, show: [{text: Nach links}, {output: shock, for: 50 ms}], keys: [left, right], correct: left}
  - {phase: antwort, show: [{text: "Ihre Antwort war: $answer ($response)"}], keys: [space]}
  - {phase: urteil, show: [{text: Wie fühlen Sie sich?}], rating: valence}
blocks:
  - instructions: |
      Antworten Sie **so schnell wie möglich**.
      - Drücken Sie die genannte Pfeiltaste.
      - Sagen Sie dann, wie Sie sich fühlen.
  - {name: main, times: 2, rest: self_paced}
"""
VISIT = """\
version: 1
name: besuch
language: de
steps:
  - {step: consent, text: Sie können jederzeit aufhören.}
  - step: questionnaire
    questions:
      - {id: sleep, ask: Schlaf, type: number, unit: Stunden, max: 24}
      - {id: calm, ask: Ich bin ruhig., scale: {points: [gar nicht, etwas, sehr]}}
      - {id: remark, ask: Anmerkungen, optional: true}
  - {step: paradigm, paradigm: aufgabe.yaml}
"""


def xdotool(*words):
    subprocess.run(["xdotool", *words], check=True)


def cropped(ink):
    rows, columns = np.nonzero(ink)
    return ink[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1] if len(rows) else ink


class Participant:
    """Keeps a picture of each screen that it has waited for."""

    def __init__(self, display, folder):
        self._display = display
        self._folder = folder

    def screen(self):
        return ImageGrab.grab(xdisplay=self._display)

    def sees(self, name, is_wanted):
        def look():
            time.sleep(0.2)  # looking is costly
            picture = self.screen()
            return is_wanted(np.asarray(picture)) and picture

        try:
            picture = wait_until(look)
        except AssertionError:
            self.screen().save(self._folder / "unexpected.png")
            raise
        picture.save(self._folder / f"{name}.png")
        return np.asarray(picture)

    def answers(self, key, feedback, until):
        """Takes the trial, and again as often as it is repeated, up to the screen that `until` waits for."""
        is_question = has_text("Nach links")
        while is_question(self.sees(f"after-{key}", lambda pixels: is_question(pixels) or until(pixels))):
            xdotool("sleep", "0.3", "key", key)
            self.sees(f"feedback-{key}", has_text(f"Ihre Antwort war: {feedback}"))
            xdotool("sleep", "0.3", "key", "space")
            self.sees("rating", lambda pixels: pixels[:200].any())
            xdotool("sleep", "0.3", "key", "7")

    def agrees(self):
        self.sees("consent", lambda pixels: is_form(pixels) and has_ready_buttons(pixels))
        xdotool("mousemove", "1280", "720", "click", "1")


def has_text(text):
    """A test of whether the middle of the screen holds this very text."""
    wanted = cropped(sprite_of(Text(text=text), Geometry(1366, 768, 1)).pixels[..., 3] > 128)

    def is_shown(pixels):
        ink = cropped(pixels[300:468, :, 0] > 128)
        return ink.shape == wanted.shape and (ink != wanted).mean() < 0.01

    return is_shown


def is_form(pixels):
    return pixels[:100].mean() > 200


def has_ready_buttons(pixels):
    return (pixels[705:735, 1200:1320] == 255).all(axis=2).mean() > 0.3


def has_colour(pixels, colour):
    return (pixels == colour).all(axis=2).sum() > 20


def is_closing_screen(pixels):
    """A long line in the middle, and the hint for the experimenter below."""
    return pixels.mean() < 10 and cropped(pixels[300:468, :, 0] > 128).shape[1] > 900 and pixels[680:].any()


@pytest.fixture
def protocol(tmp_path):
    (tmp_path / "aufgabe.yaml").write_text(TASK, encoding="utf-8")
    (tmp_path / "besuch.yaml").write_text(VISIT, encoding="utf-8")
    return tmp_path / "besuch.yaml"


def test_a_german_visit_from_consent_to_the_closing_screen(qtbot, tmp_path, protocol, display):
    participant = Participant(display, tmp_path)
    keyboard, terminal = os.openpty()
    command = mien_command("run", protocol, "--rig", "none", "--participant", "P1", "--out", tmp_path / "study")
    printed = tmp_path / "printed.txt"
    with printed.open("wb") as out, subprocess.Popen(command, stdin=terminal, stdout=out, stderr=out) as run:
        try:
            participant.agrees()
            participant.sees("questionnaire", lambda pixels: has_colour(pixels, (0x24, 0x56, 0xD6)))
            xdotool("type", "70")
            xdotool("key", "alt+w")
            participant.sees("errors", lambda pixels: has_colour(pixels, (0xC0, 0x23, 0x1E)))
            xdotool("key", "ctrl+a", "7", "comma", "5", "Tab", "2", "alt+w")
            participant.sees("loading", lambda pixels: pixels.mean() < 10)
            participant.sees("instructions", lambda pixels: pixels[690:730].any())
            xdotool("sleep", "0.5", "key", "space")
            participant.answers("Left", "richtig (links)", until=has_text("Ruhen Sie sich einen Moment aus."))
            xdotool("sleep", "0.5", "key", "space")
            participant.answers("Right", "falsch (rechts)", until=lambda _: b"Enter closes" in printed.read_bytes())
            participant.sees("closing", is_closing_screen)
            assert run.poll() is None
            xdotool("key", "Escape")
            assert run.wait(60) == 0, printed.read_text(encoding="utf-8")
        finally:
            run.kill()
            os.close(keyboard)
            os.close(terminal)

    session = tmp_path / "study/sub-P1/ses-1"
    stored = json.loads((tmp_path / "study/private/sub-P1_ses-1_step-2.json").read_bytes())
    assert (stored["title"], stored["answers"]) == ("Questionnaire", {"sleep": 7.5, "calm": 2, "remark": None})
    events = load_session(session).events
    questions = events.query("valid and phase == 'frage'")
    assert (questions["answer"].tolist(), questions["response"].tolist()) == (["correct", "wrong"], ["left", "right"])
    assert "shock" not in set(events["phase"])
    assert sum(bool(note.detail and note.detail.get("unfired")) for note in entries_of(session, "note")) >= 2
    assert printed.read_text(encoding="utf-8").count("fires nothing") == 2  # at the start, and at the end
    qtbot.addWidget(last_page := FinishPage(None, session, print))
    said = " ".join(each.text() for each in last_page.findChildren(QLabel))
    assert ("fires nothing" in said, "No channel" in said) == (True, False)


def test_the_launcher_moves_a_form_and_keeps_the_last_screen_up(qtbot, open_launcher, tmp_path, protocol, display):
    participant = Participant(display, tmp_path)
    window = open_launcher()
    window.start.study.setText(str(tmp_path / "study"))
    window.start.protocol.choose(str(protocol))
    window.start.rig.choose("none")
    window.start.participant.setText("P1")
    click(qtbot, window.start.start)
    waiting = page(qtbot, window, WaitingPage)
    participant.sees("handed over", is_form)
    window.grab().save(str(tmp_path / "waiting.png"))
    click(qtbot, waiting.take_back)
    page(qtbot, window, ConsentPage)
    participant.sees("taken back", lambda pixels: not pixels.any())
    window.grab().save(str(tmp_path / "console.png"))
    click(qtbot, window.visit.hand_over)
    waiting = page(qtbot, window, WaitingPage)
    participant.agrees()
    page(qtbot, window, WaitingPage, after=waiting)
    click(qtbot, window.visit.abort_button)
    click(qtbot, button_named(window, "Abort"))
    finish = page(qtbot, window, FinishPage)
    participant.sees("last", lambda pixels: 0 < pixels.mean() < 10)
    conductor = window.visit.job.worker.process
    assert conductor.is_alive()
    click(qtbot, finish.home)
    qtbot.waitUntil(lambda: not np.asarray(participant.screen()).any(), timeout=PATIENCE_MS)
    assert json.loads((tmp_path / "study/private/sub-P1_ses-1_step-1.json").read_bytes())["answers"]["agreed"]
