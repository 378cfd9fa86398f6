"""The examples of docs/rigs.md and docs/simulation.md."""

import re
import shlex

import numpy as np
import pytest
from typer.testing import CliRunner

from mien.acquisition.simulation.anatomy import MUSCLES
from mien.app.cli.application import app
from mien.paradigms.compiler.loading import load_plan
from mien.rigs.loading import load_rig
from tests.acquisition.camera.filmed_run import write_filmed_run
from tests.acquisition.simulation.plans import EXPRESSIONS, make_plan
from tests.manual import examples, page

RIGS, SIMULATION = page("rigs.md"), page("simulation.md")


def yaml_files(name, folder):
    for number, text in enumerate(examples(name, "yaml")):
        (folder / f"{number}.yaml").write_text(text, encoding="utf-8")
        yield folder / f"{number}.yaml"


def test_the_example_rigs_load_and_can_be_simulated(simulate, tmp_path):
    lab, no_film, _, cyton = map(load_rig, yaml_files("rigs.md", tmp_path))
    assert (no_film.camera, no_film.trigger.port, no_film.mains) == (None, "0xD010", 60)
    assert cyton.streams[0].connection.serial_port == "COM4"
    assert simulate(make_plan(EXPRESSIONS, 1), lab).samples[:, 7].max() > 900


def test_the_example_paradigm_drives_the_participant(simulate, tmp_path):
    (path,) = yaml_files("simulation.md", tmp_path)
    recording = simulate(load_plan(path, 1), "epoc")
    trials, conditions = recording.trials(recording.channel("AF3"), 2)
    heights = np.ptp(trials, axis=1)
    assert np.median(heights[conditions == "blink"]) > 1.5 * np.median(heights[conditions == "rest"])


def test_the_commands_that_write_files_do_so(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_filmed_run(tmp_path / "run.xdf")
    lines = re.findall(r"^mien ((?:simulate|new|check) .*)$", RIGS + SIMULATION, re.MULTILINE)
    lines += re.findall(r"^mien (video \w+ run\.xdf .*)$", page("review.md"), re.MULTILINE)
    lines += re.findall(r"`mien (video remove [^`]*)`", page("study.md"))
    assert [CliRunner().invoke(app, shlex.split(line)).exit_code for line in lines] == [0] * 7
    made = {"lab.yaml", "run.mp4", "trial.mp4", "faceless.xdf", "person.xdf", "null.xdf"}
    assert {path.name for path in tmp_path.iterdir()} > made


@pytest.mark.parametrize("muscle", MUSCLES.values())
def test_the_table_of_muscles_is_true(muscle):
    hints = ", ".join(f"`{hint}`" for hint in muscle.hints.split("|"))
    listed = re.search(rf"\| ([\d, to]+) \| {hints} \|", SIMULATION)[1]
    units = {unit for a, b in re.findall(r"(\d+)(?: to (\d+))?", listed) for unit in range(int(a), int(b or a) + 1)}
    assert units == set(muscle.action_units) - {50}
