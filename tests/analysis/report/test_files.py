"""Analysing again into a folder in which someone has worked."""

import json
import os
import shutil

import pytest

from mien.analysis import analyze
from mien.analysis.report import overview
from mien.analysis.report.drawing.blocks import Figure, ReportTable, Section
from tests.analysis.trials.test_candidates import MEAN, noise_epochs


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """With a table and a figure that take no time to draw."""

    def sections(result):
        (name,) = result.recipe.measures
        figure = Figure("", b"<svg></svg>", 1.0, name)
        return [Section("All", [ReportTable("effects", "", result.effects), figure])]

    monkeypatch.setattr(overview, "standard_sections", sections)
    analyze(noise_epochs("ab" * 5), MEAN, out=tmp_path)
    return tmp_path


def test_files_that_nobody_changed_are_replaced_without_a_word(folder):
    result = analyze(noise_epochs("ab" * 6), {"measures": {"other": MEAN["measures"]["wave"]}}, out=folder)
    assert sorted(path.name for path in folder.glob("[!.]*")) == sorted(
        json.loads((folder / "results.json").read_bytes())["files"]
    )
    assert not (folder / "figure-wave.svg").exists() and not result.notices


def test_what_the_user_changed_is_kept(folder):
    for text in ("my notes", "more notes"):
        (folder / "effects.csv").write_text(text)
        (folder / "figure-wave.svg").write_text("my colours")
        result = analyze(noise_epochs("ab" * 6), {"measures": {"other": MEAN["measures"]["wave"]}}, out=folder)
    assert (folder / "effects.edited.csv").read_text() == "my notes"
    assert (folder / "effects.edited-2.csv").read_text() == "more notes"
    assert (folder / "figure-wave.svg").read_text() == "my colours"
    assert "other" in (folder / "effects.csv").read_text(encoding="utf-8")
    assert any("kept as effects.edited-2.csv" in warning for warning in result.warnings)


def test_an_edit_is_kept_in_the_results_of_a_release_without_checksums(folder):
    shutil.rmtree(folder / ".cache")
    (folder / "figure-wave.svg").write_text("my colours")
    an_hour_later = (folder / "results.json").stat().st_mtime + 3600
    os.utime(folder / "figure-wave.svg", (an_hour_later, an_hour_later))
    analyze(noise_epochs("ab" * 6), MEAN, out=folder)
    assert [path.name for path in folder.glob("*.edited*")] == ["figure-wave.edited.svg"]
