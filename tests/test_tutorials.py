"""The tutorials, followed word for word."""

import shutil

import pandas as pd
import pytest

from tests.manual import follow, page


@pytest.mark.slow
def test_an_empty_folder_becomes_a_study_with_an_effect(tmp_path, display):
    follow("tutorials/first-study.md", tmp_path)
    effects = pd.read_csv(tmp_path / "results" / "effects.csv").set_index("measure")
    assert effects.loc["frowning", "high"] < 0 < effects.loc["smiling", "low"]
    assert (effects["p_holm"] < 0.05).all()
    assert (tmp_path / "faces-preview.html").exists()


@pytest.mark.slow
def test_the_public_recordings_give_the_table_shown(tmp_path, public_data):
    shutil.copytree(public_data / "mimicry-emg", tmp_path / "recordings", copy_function=shutil.copyfile)
    follow("tutorials/mimicry.md", tmp_path)
    for row in pd.read_csv(tmp_path / "results" / "effects.csv").itertuples():
        cells = f"| {row.measure.title()} | {row.difference:+.3f} | {row.t:.2f} | {row.p:.3f} | {row.p_holm:.3f} |"
        assert cells.replace("-", "−") in page("tutorials/mimicry.md")
    assert (tmp_path / "results-drug" / "figure-corrugator-waveforms.svg").exists()
