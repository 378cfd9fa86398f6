import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from mien.analysis import analyze, load_session
from mien.analysis.faces.face_film import trial_faces
from mien.analysis.faces.face_finding import find_face
from mien.analysis.faces.face_pictures import NAME_START, read_pictures
from mien.analysis.features import hog as faces
from mien.analysis.trials.recordings import Input
from mien.inputs.errors import InputError
from tests.analysis.emotion_inputs import analysed, drawn_face, filmed_session, varied

pytestmark = pytest.mark.usefixtures("only_further_sections")

BLANK = np.full((240, 320), 90, np.uint8)
PLAIN = {"steps": [{"hog": {"edges": False}}, {"cluster_svm": {"distance": "euclidean"}}], "as_published": None}


@pytest.mark.parametrize("degrees", [10, 50, 90, 130, 170])
def test_hog_of_a_ramp_lies_in_the_bin_of_its_direction(degrees):
    y, x = np.mgrid[-16:16, -16:16]
    ramp = np.round(128 + 5 * (x * np.cos(np.radians(degrees)) + y * np.sin(np.radians(degrees)))).astype(np.uint8)
    middle = faces.hog(ramp, 8).reshape(3, 3, 4, 9)[1, 1]
    np.testing.assert_allclose(middle, np.tile(np.eye(9)[degrees // 20] / 2, (4, 1)), atol=0.15)


def test_the_edges_of_a_disc_are_its_circle_at_any_contrast():
    radius = np.hypot(*np.mgrid[-40:40, -40:40])
    for shade in (110, 250):
        edges = faces.canny(np.where(radius < 20, shade, 100).astype(np.uint8)) > 0
        assert np.abs(radius[edges] - 20).max() < 1.5 and edges.sum() > 110
    assert not faces.canny(BLANK).any()


def test_e_hog_is_hog_of_the_edges_of_regions_of_candras_sizes():
    face = find_face(np.dstack([drawn_face(0, True, (640, 480))] * 3))
    regions = {name: faces.cut_region(face, name) for name in ("face", "eyes", "mouth")}
    assert [one.shape for one in (face, *regions.values())] == [(212, 212), (180, 140), (40, 128), (36, 80)]
    expected = np.concatenate([faces.hog(faces.canny(one), 8) for one in regions.values()])
    np.testing.assert_array_equal(faces.Hog(tuple(regions)).transform(face[None])[0], expected)
    assert find_face(BLANK) is None and find_face(BLANK[:3]) is None


def test_eyes_and_mouth_are_followed_when_they_move(public_data):
    paths = sorted((public_data / "london-faces" / "smiling").iterdir())[:12]
    found = [find_face(np.asarray(Image.open(path))) for path in paths]
    for region in ("eyes", "mouth"):
        moves = [
            np.subtract(faces.locate(np.roll(one, (-6, 6), (0, 1)), region), faces.locate(one, region)) for one in found
        ]
        np.testing.assert_allclose(np.median(moves, axis=0), (6, -6), atol=2)


def test_london_faces_by_held_out_person(public_data):
    result = analyze(public_data / "london-faces", varied("candra-face", as_published=None, studies=[]))
    assert (result.split, result.classes) == ("participant", ["neutral", "smiling"]) and result.n_trials >= 203
    folds = result.predictions.groupby("participant")["fold"].nunique()
    assert len(folds) == 102 and folds.max() == 1
    assert result.balanced_accuracy >= 0.86


def album(folder, name):
    for person in range(6):
        for kind in ("calm", "smile"):
            path = folder / kind / name(person, kind)
            path.parent.mkdir(parents=True, exist_ok=True)
            Image.fromarray(drawn_face(person, kind == "smile")).save(path)
    return folder


def test_a_folder_of_pictures_as_people_keep_them(tmp_path):
    folder = album(tmp_path / "gezichten é", lambda person, kind: f"P{person}_{kind}.png")
    Image.fromarray(BLANK).save(folder / "calm" / "P1_away.png")
    (folder / "calm" / "P2_cut.JPG").write_bytes(b"\xff\xd8\xff")
    (folder / "calm" / "._P2_calm.png").write_bytes(b"macOS")
    shutil.copy(folder / "calm" / "P3_calm.png", folder / "calm" / "copy of P3.png")
    Image.fromarray(drawn_face(7, False).astype(np.uint16) * 257).save(folder / "calm" / "p4_deep.tif")
    sideways, tags = Image.fromarray(drawn_face(8, True)).rotate(90, expand=True), Image.Exif()
    tags[0x0112] = 6
    sideways.save(folder / "smile" / "P4_phone.jpg", exif=tags)
    published = {"random_splits": {"repeats": 2, "test": 0.5}}
    results = analysed(
        [folder], tmp_path / "out", varied("candra-face", as_published=published, evaluation={"folds": 2})
    )
    (recording,) = results["participants"][0]["recordings"]
    assert recording["dropped"] == {"no face": 1, "unreadable": 1, "copy of another": 1}
    assert "calm/P1_away.png" in " ".join(recording["warnings"])
    assert (results["n_trials"], results["split"]) == (14, "participant") and results["balanced_accuracy"] > 0.8
    scores = {(row["region"], row["descriptor"]): row for row in results["studies"]["descriptors"]["scores"]}
    assert len(scores) == 12 and scores["mouth", "E-HOG"]["balanced_accuracy"] > 0.8


def test_who_is_pictured(tmp_path):
    def read(name, pattern=NAME_START):
        folder = album(tmp_path / str(len(list(tmp_path.iterdir()))), name)
        return read_pictures(Input("album", None, folder), pattern)

    assert read(lambda person, kind: f"sub-{person}/img_1.png").table["participant"].nunique() == 6
    assert read(lambda person, kind: f"img_{person}.png", r"_(\d)").table["participant"].nunique() == 6
    assert "another person" in read(lambda person, kind: f"{kind}{person}.png").recordings[0].warnings[0]
    with pytest.raises(InputError, match="people cannot be held out"):
        read(lambda person, kind: f"{kind}_{person}.png")


@pytest.fixture(scope="module")
def filmed(tmp_path_factory):
    """The camera is off in trial 9 and sees nobody in trial 12. Only a smile shows in the face."""

    def picture(trial):
        return {9: None, 12: BLANK}.get(trial.number, drawn_face(trial.number, trial.condition == "smile"))

    folder = tmp_path_factory.mktemp("study") / "sub-A" / "ses-1"
    folder.mkdir(parents=True)
    return filmed_session(folder / "sub-A_ses-1_task-boot-demo_run-1.xdf", "boot-demo", picture).parent


def test_a_sessions_frames_are_labelled_by_its_trials(filmed):
    result = analyze(filmed, varied("candra-face", **PLAIN, studies=[], source={"faces": {"frames": 2}}))
    assert (
        result.recordings[0].dropped == {"not filmed": 1, "no face": 1}
        and "2 of the 62" in result.recordings[0].warnings[-1]
    )
    assert (result.n_trials, len(result.predictions), result.split) == (30, 60, "block")
    assert ((result.predictions["label"] == "smile") == (result.predictions["predicted"] == "smile")).mean() > 0.95


def test_fusion_tries_each_kind_of_data_on_the_same_trials(filmed, tmp_path):
    results = analysed([filmed], tmp_path, varied("fusion", source={"signals_and_faces": {"frames": 1}}))
    found = results["studies"]["combinations"]
    assert list(found) == ["EEG", "EMG", "face", "EEG + EMG", "EEG + face", "EMG + face", "EEG + EMG + face"]
    assert {row["trials"] for row in found.values()} == {30}
    assert found["EEG + EMG + face"]["balanced_accuracy"] == results["balanced_accuracy"] > 0.75
    assert 0.35 < found["face"]["balanced_accuracy"] < 0.7


def test_a_trial_that_was_shown_twice_gets_the_frames_of_its_own_showing(filmed):
    session = load_session(filmed)
    table = session.epochs().metadata
    again = tuple(replace(entry, time=entry.time - 500) for entry in session.log)
    earlier = session.events.assign(onset=session.events["onset"] - 500, valid=False)
    repeated = replace(session, log=again + session.log, events=pd.concat([earlier, session.events]))
    assert [len(own) for own in trial_faces(repeated, table[:3], 0.0, 1)] == [1, 1, 1]
    assert trial_faces(repeated, table[:1].assign(onset=table["onset"] - 500), 0.0, 1) == [None]


def test_without_a_film(oude_bos_session, deap_files, tmp_path):
    for path in (oude_bos_session, deap_files[0]):
        with pytest.raises(InputError, match="it has no film"):
            analyze(path, "candra-face")
    results = analysed([oude_bos_session], tmp_path, varied("fusion", labels={"of": "arousal_class"}))
    assert list(results["studies"]["combinations"]) == ["EEG"] and results["balanced_accuracy"] > 0.75
    assert "offer nothing for EMG" in (tmp_path / "report.html").read_text(encoding="utf-8")
