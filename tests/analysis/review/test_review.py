"""Decisions are saved beside the recording, and everything that reads the recording obeys them."""

import json

import mne
import numpy as np
import pandas as pd
import pytest

from mien.acquisition.simulation.session import simulate_session
from mien.analysis import InputError, analyze, load_session
from mien.analysis.reading.finding.fingerprint import file_states
from mien.analysis.review.review import Review, Verdict, open_review
from mien.analysis.trials.recordings import resolve_inputs
from mien.paradigms.compiler.loading import load_plan
from mien.rigs.loading import load_rig
from tests.analysis.reading.tables import makers
from tests.analysis.reading.written_formats import write_rows
from tests.analysis.review.filmed import FIRST_RESUMED, PARADIGM, RIG, TRIALS, filmed_session
from tests.study.studies import snapshot

EMG = {"extends": "facial-emg", "contrasts": ["smile - neutral"]}


@pytest.fixture
def session(tmp_path):
    return filmed_session(tmp_path / "study")


def reject(review, number, reason="talked"):
    (trial,) = (trial for trial in review.trials if trial.number == number)
    review.decide({trial: Verdict(reason)})


def kept(path, **options):
    return load_session(path, **options).epochs().metadata["trial"].tolist()


def test_a_rejection_holds_for_the_session_and_for_its_run_alone_and_changes_no_recording(session):
    before = snapshot(session)
    reject(open_review(session), FIRST_RESUMED + 1)
    assert kept(session) == [number for number in range(1, TRIALS + 1) if number != FIRST_RESUMED + 1]
    assert kept(next(session.glob("*run-2.xdf")))[:2] == [FIRST_RESUMED, FIRST_RESUMED + 2]
    assert load_session(session).epochs(phase="fixation").metadata["trial"].tolist() == kept(session)
    after = snapshot(session)
    (new,) = set(after) - set(before)
    assert json.loads(after.pop(new))["format"] == 1 and after == before


def test_undo_goes_back_step_by_step_over_runs_and_sittings(session):
    first = open_review(session)
    reject(first, 20)
    reject(first, 2)
    first.mark_channel("Cz", bad=True)
    assert load_session(session).bad_channels == {"Cz": "marked by eye"}
    later = open_review(session)
    assert (set(later.verdicts), later.marked_channels) == ({2, 20}, {"Cz"})
    later.undo()
    later.undo()
    assert (set(later.verdicts), later.marked_channels, load_session(session).bad_channels) == ({20}, set(), {})
    assert set(range(1, TRIALS + 1)) - set(kept(session)) == {20}


def test_codes_are_attributes_that_contrasts_can_use(session):
    review = open_review(session)
    review.decide(
        {trial: Verdict(codes={"smiled": "yes" if trial.condition == "smile" else "no"}) for trial in review.trials}
    )
    result = analyze(session, EMG | {"contrasts": ["smiled=yes - smiled=no"]})
    zygomaticus = result.effects.set_index("measure").loc["emg_zygomaticus"]
    assert zygomaticus["p"] < 0.001
    assert (result.trials["smiled"] == "yes").tolist() == (result.trials["condition"] == "smile").tolist()


def test_a_code_cannot_take_the_place_of_an_attribute(session):
    review = open_review(session)
    with pytest.raises(InputError, match="a column Condition already"):
        review.decide({review.trials[0]: Verdict(codes={"Condition": "smile"})})


def foreign_runs(folder):
    """Two runs whose trials have no numbers: markers a and b in turn, every 2 s."""
    folder.mkdir()
    for run in (1, 2):
        noise = np.random.default_rng(run).normal(0, 1e-5, (2, 2200))
        raw = mne.io.RawArray(noise, mne.create_info(["Cz", "Pz"], 100, "eeg"), verbose="error")
        raw.set_annotations(mne.Annotations(1 + 2 * np.arange(10), 0, ["a", "b"] * 5))
        raw.save(folder / f"sub-1_run-{run}_eeg.fif", verbose="error")
    return folder


def test_another_programs_trial_is_found_again_whichever_markers_and_files_are_analysed(tmp_path):
    folder = foreign_runs(tmp_path / "files")
    reject(open_review(folder), 14)  # the fourth marker of the second file: b, at 7 s
    epochs = load_session(folder / "sub-1_run-2_eeg.fif").epochs(["b"], (0, 1))
    assert epochs.metadata["onset"].tolist() == pytest.approx([3, 11, 15, 19])
    assert len(load_session(folder / "sub-1_run-1_eeg.fif").epochs(["a", "b"], (0, 1))) == 10


def test_decisions_that_fit_no_trial_stop_an_analysis(tmp_path):
    folder = foreign_runs(tmp_path / "files")
    reject(open_review(folder), 3)
    (path,) = folder.glob("*.review.json")
    path.write_text(path.read_text(encoding="utf-8").replace('"a"', '"z"'), encoding="utf-8")
    with pytest.raises(InputError, match="a reviewer decided on trial 3"):
        load_session(folder).epochs(["a", "b"], (0, 1))


def test_a_damaged_file_of_decisions_is_never_passed_over(session):
    reject(open_review(session), 3)
    (path,) = session.glob("*.review.json")
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match="damaged"):
        load_session(session)


def test_the_export_carries_the_decisions(session, mien, tmp_path):
    review = open_review(session)
    reject(review, 5)
    review.mark_channel("Cz", bad=True)
    assert mien("export", session, "--bids", tmp_path / "bids")[0] == 0
    exported = load_session(tmp_path / "bids")
    assert exported.epochs().metadata["trial"].tolist() == kept(session)
    assert exported.raw.info["bads"] == ["Cz"]
    assert open_review(tmp_path / "bids").verdicts == {5: Verdict("talked", {})}


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_decisions_made_elsewhere_are_imported_as_one_step(session, mien, tmp_path, delimiter):
    rows = ["Trial,task,rejected,smile size", "2,faces,yawned,3", "3,faces,,1", "20,faces,TRUE,", "21,faces,no,2"]
    (tmp_path / "codes.csv").write_text("\r\n".join(rows).replace(",", delimiter), encoding="utf-8-sig")
    status, said = mien("review", session, "--import", tmp_path / "codes.csv")
    assert (status, "4 trials, 2 of them rejected" in said) == (0, True)
    trials = analyze(session, EMG).trials.set_index("trial")
    assert trials["rejected"][[2, 3, 20]].tolist() == [
        "rejected by eye: yawned",
        "",
        "rejected by eye: no reason given",
    ]
    assert pd.to_numeric(trials["smile_size"]).dropna().to_dict() == {2: 3, 3: 1, 21: 2}
    open_review(session).undo()
    assert len(kept(session)) == TRIALS


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("trial,rejected\n2,yawned\n99,slept", "line 3: there is no trial 99"),
        ("trial,rejected\n2,yawned\n2,", "decided otherwise"),
        ("trial,rejected,participant\n2,yawned,P02", "about P02"),
        ("trial,rejected,condition\n2,yawned,frown", "frown here"),
        ("trial,rejected,task\n2,yawned,words", "the task words"),
        ("trial,rejected,session\n2,yawned,1\n3,slept,2", "several sessions"),
        ("trial,rejected,session\n2,yawned,sub-P01_ses-2", "about the session 2"),
        ("trial,rejected,block\n2,yawned,other", "in other here"),
        ("trial,reject\n2,yes", "reject nothing"),
        ("trial,rejected,reason\n2,,yawned", "nothing says whether"),
        ("trial,phase\n2,x", "a column phase already"),
        ("number,rejected\n2,yawned", "no column trial"),
    ],
)
def test_a_table_that_does_not_fit_changes_nothing(session, mien, tmp_path, table, cause):
    (tmp_path / "codes.csv").write_text(table, encoding="utf-8")
    before = snapshot(session)
    status, said = mien("review", session, "--import", tmp_path / "codes.csv")
    assert (status, snapshot(session) == before) == (2, True)
    assert cause in said


def test_a_table_as_r_writes_it_with_the_keys_of_trials_csv(session, mien, tmp_path):
    trials = analyze(session, EMG).trials[["participant", "session", "task", "block", "trial", "condition"]]
    trials.iloc[[0, 1, 20]].assign(rejected=["ok", "T", "NA"], size=[1, "NA", 2]).to_csv(
        tmp_path / "r.csv", index=False
    )
    assert mien("review", session, "--import", tmp_path / "r.csv")[0] == 0
    assert set(range(1, TRIALS + 1)) - set(kept(session)) == {2}
    assert load_session(session).events["size"].dropna().unique().tolist() == [1, 2]


def test_a_code_has_one_spelling_and_one_type_in_all_runs(session):
    review = open_review(session)
    review.decide({review.trials[0]: Verdict(codes={"size": "1"})})
    review.decide({review.trials[-2]: Verdict(codes={"Size": "1"}), review.trials[-1]: Verdict(codes={"size": "big"})})
    assert load_session(session).epochs().metadata["size"].dropna().tolist() == ["1", "1", "big"]


def test_a_code_cannot_have_a_name_that_analyses_obey(tmp_path):
    review = open_review(foreign_runs(tmp_path / "files"))
    with pytest.raises(InputError, match="a column valid already"):
        review.decide({review.trials[0]: Verdict(codes={"valid": "no"})})


def test_a_rejection_holds_at_another_marker_of_the_trial_and_for_no_other_trial(tmp_path):
    folder = foreign_runs(tmp_path / "files")
    reject(open_review(folder, events=["a"], window=(0, 9)), 2)
    assert set(range(1, 21)) - set(load_session(folder).epochs(["a", "b"], (0, 1)).metadata["trial"]) == {3, 4}
    assert open_review(folder, events=["b"]).verdicts == {2: Verdict("talked", {})}


def trial_tables(folder, people=("",)):
    folder.mkdir()
    noise = np.random.default_rng(0)
    for name in (f"{person}{kind}_{number}.csv" for person in people for kind in "ab" for number in range(1, 6)):
        pd.DataFrame(noise.normal(0, 10, (100, 2)), columns=["Cz", "Pz"]).to_csv(folder / name, index=False)
    return folder


def test_a_trials_own_table_stays_rejected_in_a_cached_analysis_and_among_other_files(tmp_path):
    folder = trial_tables(tmp_path / "trials")

    def rejected_files():
        trials = analyze(folder, {"measures": {"level": {"mean": "Cz"}}}, rate=100, out=tmp_path / "report").trials
        return trials["file"][trials["rejected"] != ""].tolist()

    assert rejected_files() == []
    reject(open_review(folder, rate=100), 3)
    assert rejected_files() == ["a_3.csv"]
    (folder / "a_1.csv").unlink()
    moved = folder.rename(tmp_path / "moved")
    assert "a_3.csv" not in load_session(moved, rate=100).epochs().metadata["file"].tolist()


def test_each_block_of_one_file_has_its_own_decisions(tmp_path):
    path = write_rows(tmp_path / "a.txt", makers.labchart([(100, "#* happy "), (200, "#* angry ")]) * 3, "\t")
    review = open_review(path, window=(0, 0.05))
    reject(review, 1)
    reject(review, 4)
    assert load_session(path).epochs(["happy", "angry"], (0, 0.05)).metadata["trial"].tolist() == [2, 3, 5, 6]


@pytest.mark.slow
@pytest.mark.parametrize("recipe", [EMG, {"steps": ["log_variance", "lda"], "evaluation": {"permutations": 20}}])
def test_the_methods_count_what_was_decided_by_eye(session, recipe, tmp_path):
    review = open_review(session)
    reject(review, 3)
    reject(review, 20, "yawned")
    review.mark_channel("Cz", bad=True)
    analyze(session, recipe, out=tmp_path / "report")
    methods = (tmp_path / "report" / "report.html").read_text(encoding="utf-8")
    assert "2 trials were rejected by eye" in methods and "marked 1 channel bad by eye: Cz" in methods


def test_a_table_of_all_the_films_trials_may_hold_the_practice(mien, tmp_path):
    paradigm = PARADIGM.replace("blocks:\n", "blocks:\n  - {name: first, practice: true, each: 1}\n")
    (tmp_path / "faces.yaml").write_text(paradigm, encoding="utf-8")
    (tmp_path / "rig.yaml").write_text(RIG, encoding="utf-8")
    simulate_session(load_plan(tmp_path / "faces.yaml", 1), load_rig(tmp_path / "rig.yaml"), tmp_path / "run.xdf")
    (tmp_path / "codes.csv").write_text("trial,rejected\n1,\n2,talked\n4,talked", encoding="utf-8")
    status, said = mien("review", tmp_path / "run.xdf", "--import", tmp_path / "codes.csv")
    assert (status, "2 rows are about practice" in said, kept(tmp_path / "run.xdf")[0]) == (0, True, 5)


def test_two_peoples_tables_in_one_folder_keep_their_decisions_apart(tmp_path):
    folder = trial_tables(tmp_path / "trials", people=("ann_", "bo_"))
    options = {"rate": 100, "names": "{participant}_*"}
    (anns, bos), recipe = resolve_inputs(folder, (), None, None, None, options)
    before = file_states(anns.files)
    review = Review(anns, recipe)
    reject(review, 2)
    review.mark_channel("Cz", bad=True)
    assert file_states(anns.files) != before
    assert (len(anns.load().epochs()), list(anns.load().bad_channels)) == (9, ["Cz"])
    assert (len(bos.load().epochs()), list(bos.load().bad_channels)) == (10, [])
