import sys
import time
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest
import pyxdf
from pylsl import local_clock

from mien.acquisition.recorder.handle import Recorder
from mien.acquisition.recorder.messages import Wanted
from mien.acquisition.sources import boards
from mien.acquisition.sources.boards import Boards
from mien.inputs.errors import InputError
from mien.rigs.schema import Rig, StreamEntry
from tests.acquisition.waiting import wait_for

pytest.importorskip("brainflow")


def rig_with(**stream):
    return Rig(version=1, name="test", streams=[{"name": "board", **stream}])


def test_the_synthetic_board_is_recorded_whole_and_on_the_lsl_clock(tmp_path):
    began = local_clock()
    with (
        Boards(rig_with(board="synthetic"), source_prefix="ours") as running,
        Recorder(tmp_path / "board.xdf", [Wanted("board", "ours")], wait=30) as recorder,
    ):
        wait_for(lambda: recorder.poll().stream("board").count > 300)
    streams, _ = pyxdf.load_xdf(str(tmp_path / "board.xdf"), select_streams=[{"name": "board"}])
    description, samples, times = streams[0]["info"]["desc"][0], streams[0]["time_series"], streams[0]["time_stamps"]
    channels = [(item["label"][0], item["type"][0]) for item in description["channels"][0]["channel"]]
    assert channels[:2] == [("Fz", "eeg"), ("C3", "eeg")]
    assert channels[-1] == ("packet", "misc")
    assert [kind for _, kind in channels].count("eeg") == 16
    assert set(np.diff(samples[:, -1]) % 256) == {1}
    assert samples[:, :16].std(axis=0).min() > 1
    assert began < times[0] < times[-1] < local_clock()
    assert description["simulated"] == ["true"]
    assert [process.exitcode for process in running.processes] == [0]


def test_a_board_that_is_not_plugged_in_names_the_fix(tmp_path):
    rig = rig_with(board="cyton", connection={"serial_port": str(tmp_path / "no-dongle")})
    with pytest.raises(InputError, match=r"(?s)cyton does not answer.*Fix: Plug its dongle in"):
        Boards(rig, source_prefix="ours")


def test_a_rig_without_boards_starts_nothing():
    with Boards(rig_with(), source_prefix="ours") as running:
        assert running.processes == []


def test_without_brainflow_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow.board_shim", None)
    with pytest.raises(InputError, match=r"\[boards\]"):
        boards._stream(None, StreamEntry(name="board", board="cyton"), "ours")


def test_a_board_that_falls_silent_is_connected_anew(monkeypatch):
    from brainflow.board_shim import BoardShim

    sessions, read = [], BoardShim.get_board_data
    link = SimpleNamespace(closed=False, send=lambda message: None, receive=time.sleep)

    def silent_in_its_first_session(board):
        sessions.extend([board] * (board not in sessions))
        data = read(board)[:, : 0 if len(sessions) == 1 else None]
        link.closed = data.size > 0
        return data

    monkeypatch.setattr(boards, "_SILENCE_S", 0.2)
    monkeypatch.setattr(BoardShim, "get_board_data", silent_in_its_first_session)
    boards._stream(link, StreamEntry(name="board", board="synthetic"), "ours")
    assert len(sessions) >= 2
    assert not sessions[-1].is_prepared()


@pytest.mark.parametrize(("board", "unit"), [("ant_neuro_ee_211", "volts"), ("cyton", "microvolts")])
def test_the_electrodes_of_ants_boards_are_published_as_volts(monkeypatch, board, unit):
    published = []
    link = SimpleNamespace(closed=False)
    link.send = lambda message: setattr(link, "closed", True)
    monkeypatch.setattr(boards, "_session", lambda *_: nullcontext())
    monkeypatch.setattr(boards, "open_outlet", lambda *layout, **_: published.extend(layout[-1]))
    boards._stream(link, StreamEntry(name="board", board=board), "ours")
    electrodes = [channel for channel in published if channel["type"].lower() in ("eeg", "emg")]
    assert {channel["unit"] for channel in electrodes} == {unit}
