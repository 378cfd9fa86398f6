"""The commands on a lab computer: folders that deny writing, and files that another program holds open."""

import pytest

from mien.app.cli import progress
from mien.protocols import messages as says
from mien.protocols.conductor import conduct
from mien.sessions import folder
from tests.protocols.visits import Experimenter, short_visit, write_files
from tests.system.windows import only_windows, unwritable


@pytest.mark.timeout(120)
@pytest.mark.parametrize(
    "command",
    [
        "simulate boot-demo --out {}/run.xdf",
        "record --out {}/run.xdf",
        "run boot-demo --simulate --out {}",
        "new paradigm {}/mine.yaml",
        "shortcut --out {}",
    ],
)
def test_an_unwritable_folder_is_refused_at_once(mien, tmp_path, display, command):
    with unwritable(tmp_path / "locked") as locked:
        status, printed = mien(*(word.format(locked) for word in command.split()))
    assert (status, "cannot write here" in printed) == (2, True), printed


@pytest.mark.timeout(60)
def test_the_doctor_and_the_signal_check_report_an_unwritable_folder_at_once(tmp_path):
    from mien.acquisition.recorder.disk import check_disk
    from mien.inputs.errors import InputError
    from mien.protocols.checks.doctor import check_folder

    with unwritable(tmp_path / "locked") as locked:
        for check in (lambda: check_folder(locked, None), lambda: check_disk(locked, 0)):
            with pytest.raises(InputError, match="cannot write here"):
                check()


@only_windows
@pytest.mark.parametrize("command", ["simulate boot-demo --out nul.xdf", "record --out 10:30.xdf", "new rig con.yaml"])
def test_a_name_that_windows_reserves_is_refused(mien, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    status, printed = mien(*command.split())
    assert (status, "Windows" in printed, list(tmp_path.iterdir())) == (2, True, []), printed


@only_windows
def test_analysing_again_while_a_result_is_open_names_it_and_changes_nothing(mien, tmp_path):
    paradigm, rig = write_files(tmp_path, each=6)
    out = tmp_path / "results"
    for seed in (1, 2):
        assert mien("simulate", paradigm, "--rig", rig, "--seed", seed, "--out", tmp_path / f"{seed}.xdf")[0] == 0
    assert mien("analyze", tmp_path / "1.xdf", "--out", out)[0] == 0
    before = {path: path.read_bytes() for path in out.iterdir() if path.is_file()}
    table = max(out.glob("*.csv"))
    with table.open("rb"):
        status, printed = mien("analyze", tmp_path / "2.xdf", "--out", out)
    assert (status, f"Close {table.name}" in printed, "WinError" in printed) == (1, True, False), printed
    assert {path: path.read_bytes() for path in out.iterdir() if path.is_file()} == before


@only_windows
def test_a_visit_goes_on_while_another_program_holds_its_progress(tmp_path):
    steps = "[{step: filming}, {step: break, text: a}, {step: break, text: b}, {step: paradigm, paradigm: short.yaml}]"
    (tmp_path / "p.yaml").write_text(f"version: 1\nname: p\nsteps: {steps}\n", encoding="utf-8")
    with Experimenter(short_visit(tmp_path, tmp_path / "p.yaml", rig="camera: {size: [160, 120]}\n")) as frontend:
        session = frontend.wait_for(says.Began).session
        with (session / "progress.json").open("rb"):
            frontend.answer(agreed=True)
            frontend.answer()
            frontend.wait_for(says.StepBegan)
            frontend.say(says.Abort())
            assert frontend.wait_for(says.Finished).outcome == "aborted"
    state = folder.read_state(session)
    assert (state.steps_done, state.filming) == (2, True)
    folder.save_state(session, state)
    assert [path.name for path in session.glob("progress*")] == ["progress.json"]
    assert folder.read_state(session) == state


def test_a_drive_that_cannot_keep_answers_private_is_refused_before_any_question(tmp_path, monkeypatch):
    monkeypatch.setattr("mien.system.privacy.is_private", lambda path: False)
    heard = []
    request = says.NewVisit("demo-visit", "P01", tmp_path, simulate=True)
    finished = conduct(request, type("Frontend", (), {"tell": heard.append}))
    assert "cannot be kept from other users" in str(finished.error)
    assert (heard, folder.participants(tmp_path)) == ([finished], [])


def test_an_hour_of_progress_makes_a_few_lines_where_there_is_no_terminal(monkeypatch, capsys):
    now = 0
    monkeypatch.setattr(progress, "monotonic", lambda: now)
    monkeypatch.setenv("FORCE_COLOR", "1")
    with progress.progress_bar() as report:
        for now in range(3600):
            report(f"Participant {now // 10}", now % 10, 10)
    lines = capsys.readouterr().err.splitlines()
    assert (lines[0], len(lines)) == ("Participant 0: 0 of 10", 10)
