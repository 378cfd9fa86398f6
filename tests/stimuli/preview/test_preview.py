import base64
import io
import re

import numpy as np
import pytest
from PIL import Image

from mien.paradigms.compiler.compiler import compile_plan
from mien.paradigms.compiler.loading import load_paradigm
from mien.stimuli.preview import outline
from mien.stimuli.preview.plane import planes_of
from tests.commands import run_mien
from tests.stimuli.sitting import bounds

PARADIGM = """
version: 1
name: <script>alert(1)</script>
conditions:
  red:  {shade: "#ff0000", valence: 2, arousal: 8}
  blue: {shade: "#0000ff", valence: 7, arousal: 3}
trial:
  - {phase: wait, duration: 1 s, show: [{text: Far too large, size: 90%}]}
  - {phase: look, duration: 2 s, show: [{bar: true, color: $shade, size: 10 deg, width: 50%}]}
blocks: [{name: main, counts: {red: 3, blue: 2}}]
"""


def test_the_page_shows_the_real_screens_counts_and_codes(tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    (tmp_path / "bars.yaml").write_text(PARADIGM, encoding="utf-8")
    rig = "{version: 1, name: lab, streams: [{name: eeg}], screen: {width_cm: 48, distance_cm: 100}}"
    (tmp_path / "lab.yaml").write_text(rig, encoding="utf-8")
    path = tmp_path / "bars-preview.html"
    path.write_text('<meta name="generator" content="mien preview">', encoding="utf-8")

    done = run_mien("preview", "bars.yaml", "--rig", "lab.yaml", cwd=tmp_path)

    assert (done.returncode, done.stdout.strip()) == (0, str(path)), done.stderr
    assert done.stderr == "Warning: Something in phase wait reaches beyond the screen.\n"
    page = path.read_text(encoding="utf-8")
    assert "<script" not in page
    assert "http" not in re.sub(r'http-equiv|base64,[^"]*', "", page)
    assert 'id="trials">5<' in page
    assert 'id="time">0:15<' in page
    assert page.count('class="chosen"') == 2
    for step in compile_plan(load_paradigm(tmp_path / "bars.yaml"), 0).steps:
        assert f"<b>{step.code}</b><span>{step.tag}</span>" in page
    for condition, colour in (("red", (255, 0, 0)), ("blue", (0, 0, 255))):
        stored = re.search(rf'base64,([^"]*)" alt="look/{condition}"', page)[1]
        screen = np.asarray(Image.open(io.BytesIO(base64.b64decode(stored))))
        assert bounds((screen == colour).all(axis=2))[2:] == (270, 350)  # 10 degrees at 1 m are 17.5 cm


@pytest.mark.parametrize(("out", "cause"), [("notes.html", "not an earlier preview"), (".", "folder")])
def test_no_other_file_is_replaced(tmp_path, out, cause):
    (tmp_path / "notes.html").write_text("mine", encoding="utf-8")
    done = run_mien("preview", "boot", "--out", out, cwd=tmp_path)
    assert done.returncode == 2
    assert cause in done.stderr
    assert (tmp_path / "notes.html").read_text(encoding="utf-8") == "mine"


def test_boots_outline():
    plan = compile_plan(load_paradigm("boot"), 0)
    blocks = [part for part in outline.parts_of(plan) if part.trials]
    assert [(block.trials, block.seconds) for block in blocks] == [(12, 66)] + [(40, 220)] * 8
    assert blocks[-1].start + blocks[-1].seconds == pytest.approx(plan.seconds)
    assert {count[1:] for count in outline.counts_of(plan)} == {(80, 3)}
    assert len(outline.screens_by_phase(plan)["SSP"]) == 4


def test_the_plane_marks_the_stimuli_that_the_plan_shows():
    paradigm = load_paradigm("oude-bos")
    plan = compile_plan(paradigm, 0)
    planes = planes_of(plan, paradigm.selections)
    shown = {medium.id for step in plan.steps if step.phase == "stimulus" for medium in step.show[1:]}
    assert {dot.id for plane in planes for dot in plane.chosen} == shown
    assert all(len(plane.dots) > len(plane.chosen) for plane in planes)
