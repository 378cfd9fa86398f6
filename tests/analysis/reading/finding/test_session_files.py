"""People, sessions and runs."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mien.analysis.reading.finding.session_files import find_visits
from mien.analysis.reading.load import load_session, load_visit
from mien.analysis.trials.recordings import resolve_inputs
from mien.inputs.errors import InputError
from mien.sessions.path_names import matched_parts
from tests.analysis.reading.recordings import make_plan, run_path, write_run

NOON = 1_700_000_000


def table(path, start=0.0, rate=100, names=("Cz", "Pz")):
    """Four seconds, with a marker on a spike at 1 s and at 3 s."""
    rows = np.arange(4 * rate)
    codes = np.select([rows == rate, rows == 3 * rate], [1, 2])
    noise = np.random.default_rng(0).normal(0, 10, len(rows))
    columns = {"timestamps": start + rows / rate, **dict.fromkeys(names, noise + 900 * (codes > 0)), "Marker": codes}
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def outline(visits):
    return [(visit.participant, [path.stem for path in visit.paths]) for visit in visits]


def test_files_of_one_sitting_are_runs_in_the_order_of_their_dates(tmp_path):
    for name, minutes in [("b", 0), ("a", 5), ("c", 24 * 60)]:
        table(tmp_path / f"{name}.csv", NOON + 60 * minutes)
    with pytest.raises(InputError, match=r"(?s)b.csv, a.csv began within 5 min.*different people.*--names"):
        find_visits([tmp_path])
    assert [visit.participant for visit in find_visits([tmp_path], names="{participant}")] == ["a", "b", "c"]
    visits = find_visits([tmp_path], names="{run}")
    assert outline(visits) == [("", ["b", "a"]), ("", ["c"])]
    session = load_visit(visits[0])
    epochs = session.epochs(window=(0, 0.5))
    assert epochs.metadata[["onset", "block"]].to_numpy().tolist() == [
        *([1, "run 1"], [3, "run 1"], [5, "run 2"], [7, "run 2"])
    ]
    assert (epochs.get_data("Cz")[:, 0, 0] > 8e-4).all()
    assert session.cut(window=(0, 1.5)).dropped == {"outside the recording": 2}
    assert "within 5 min, so they count as runs of one session" in session.warnings[0]


def test_dates_in_names_count_and_files_with_no_date_stay_apart(tmp_path):
    dated = [table(tmp_path / f"data_2017-02-04-15_{minute}_13.csv") for minute in (45, 47)]
    assert len(find_visits(dated)) == 1
    assert len(find_visits([table(tmp_path / "a.csv"), table(tmp_path / "b.csv")])) == 2


@pytest.mark.parametrize(
    ("pattern", "people"), [("subject{}/data.csv", "12"), ("Participant_0{}.csv", "12"), ("p0{}/a.csv", ["P01", "P02"])]
)
def test_usual_names_tell_people_apart_whatever_their_dates(tmp_path, pattern, people):
    for number in (1, 2):
        table(tmp_path / pattern.format(number), NOON + 600 * number)
    visits = find_visits([tmp_path])
    assert [visit.participant for visit in visits] == list(people)
    assert "of 2 people" in visits[0].warnings[0]


def test_a_folder_named_for_one_session_holds_its_runs(tmp_path):
    assert len(find_visits([table(tmp_path / "session1" / name) for name in ("a.csv", "b.csv")])) == 1


@pytest.mark.parametrize(
    ("name", "hours", "doubt"),
    [
        ("subject1/b.csv", 0.1, "is a run of a session"),
        ("subject2/b.csv", 0.1, "other people (2)"),
        ("subject1/b.csv", 24, ""),
    ],
)
def test_what_is_set_aside_may_be_no_new_session_of_the_same_person(tmp_path, name, hours, doubt):
    files = table(tmp_path / "subject1/a.csv", NOON), table(tmp_path / name, NOON + 3600 * hours)
    (_, test), _ = resolve_inputs(*files, "auto", None, None, {})
    assert [doubt in text for text in test.warnings if "--test" in text] == ([True] if doubt else [])


def test_runs_given_as_files_are_one_session(tmp_path):
    files = [table(tmp_path / f"sub-01_ses-{day}_run-{run}.csv") for day, run in [(1, 2), (1, 1), (2, 1)]]
    assert outline(find_visits(files)) == [
        ("01", ["sub-01_ses-1_run-1", "sub-01_ses-1_run-2"]),
        ("01", ["sub-01_ses-2_run-1"]),
    ]


def test_own_runs_given_as_files_continue_each_other(tmp_path):
    first = write_run(run_path(tmp_path, 1), make_plan(), [1, 2, 3], cut_last=True)
    (visit,) = find_visits([first, write_run(run_path(tmp_path, 2), make_plan(), [3, 4, 5])])
    assert load_visit(visit).epochs().metadata["trial"].tolist() == [2, 3, 4, 5]


def test_own_runs_of_different_plans_follow_each_other_with_all_their_answers(tmp_path):
    trials = tuple(one.model_copy(update={"block": "x"}) for one in make_plan().trials)
    other = make_plan().model_copy(update={"trials": trials})
    files = [write_run(run_path(tmp_path, run), plan, [2, 3]) for run, plan in enumerate([make_plan(), other], 1)]
    session = load_visit(find_visits(files)[0])
    assert session.epochs().metadata["trial"].tolist() == [2, 3, 5, 6]
    assert session.answers["trial"].tolist() == [2, 2, 3, 3, 5, 5, 6, 6]


def test_runs_that_differ_are_joined_on_what_they_share(tmp_path):
    table(tmp_path / "run1.csv")
    table(tmp_path / "run2.csv", rate=200, names=["Cz"])
    session = load_session(tmp_path)
    assert (session.raw.ch_names, session.raw.info["sfreq"]) == (["timestamps", "Cz", "Marker"], 100)
    assert session.events["onset"].tolist() == [1, 3, 5, 7]
    assert all(words in " ".join(session.warnings) for words in ("lack them: Pz", "resampled from 200 Hz"))


@pytest.mark.parametrize(
    ("pattern", "path", "parts"),
    [
        ("{participant}_FMOV*", "a/09_FMOV_preprocessed.txt", {"sub": "09"}),
        ("{participant}*", "a/anna_day.csv", {"sub": "anna"}),
        ("{participant}", "a/anna_b.fif.gz", {"sub": "anna_b"}),
        ("subject{participant}\\session{session}\\*", "subject1/session2/x.csv", {"sub": "1", "ses": "2"}),
        ("data/{participant}", "data/ben/eeg/x.csv", {"sub": "ben"}),
        ("S{participant}R{run}.edf", "S001/S001R03.edf", {"sub": "001", "run": "03"}),
    ],
)
def test_a_pattern_says_whose_a_file_is(pattern, path, parts):
    assert matched_parts(Path(path), pattern) == parts


@pytest.mark.parametrize("pattern", ["*", "{subject}_*", "{participant", "{participant}_other"])
def test_a_pattern_that_is_wrong_or_does_not_fit_is_refused(tmp_path, pattern):
    with pytest.raises(InputError, match=r"(?s)--names.*Fix"):
        load_session(table(tmp_path / "a.csv"), names=pattern)


def test_the_muse_files_are_six_runs(public_data):
    session = load_session(public_data / "muse-p300")
    assert (session.events["block"].nunique(), session.raw.info["sfreq"], session.gaps) == (6, 256, ())
    codes = pd.concat(map(pd.read_csv, (public_data / "muse-p300").glob("*.csv")))["Marker"]
    assert Counter(session.events["label"]) == Counter(codes[codes > 0].astype(str))


def test_a_participant_with_no_recording_is_named(tmp_path):
    table(tmp_path / "sub-01" / "ses-1" / "faces.csv")
    assert find_visits([tmp_path])[0].warnings == ()
    (tmp_path / "sub-02" / "ses-1").mkdir(parents=True)
    (visit,) = find_visits([tmp_path])
    assert visit.warnings == ("There is no recording in sub-02, so the analysis has none of theirs.",)
