"""Stream BrainFlow boards, which have no LSL program of their own, each from its own process."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, Self

from pylsl import StreamOutlet, local_clock

from mien.acquisition.lsl.outlets import open_outlet
from mien.inputs.errors import InputError
from mien.inputs.problems import split_fix
from mien.rigs.boards import board_id
from mien.rigs.schema import Rig, StreamEntry
from mien.system.worker import Link, Worker

_START_UP_S = 90.0  # a search by Bluetooth takes long
_TURN_S = 0.03
_SILENCE_S = 4.0
_SYNTHETIC = -1
_BOARDS_IN_VOLTS = ("antneuro",)  # BrainFlow passes their samples on as the maker's library gives them
_ELECTRODES = ("eeg", "emg", "ecg", "eog")
_SENSOR_TYPES = {"eda": "gsr", "ppg": "ppg", "temperature": "temperature"}
_FIXES = {
    "INVALID_ARGUMENTS_ERROR": "Say how to reach it, as in `connection: {serial_port: COM3}`.",
    "UNABLE_TO_OPEN_PORT_ERROR": "Plug its dongle in, check `connection:`, and close any other program that uses it.",
}


class Boards:
    """Streams those of the rig's streams that name a board, until it is stopped."""

    def __init__(self, rig: Rig, *, source_prefix: str) -> None:
        self._workers: list[Worker] = []
        try:
            for number, stream in enumerate(rig.streams, 1):
                if stream.board:
                    self._workers.append(Worker(f"board {stream.board}", _stream, stream, f"{source_prefix}-{number}"))
                    self._workers[-1].wait_for_message(_START_UP_S)
        except BaseException:
            self.stop()
            raise
        self.processes = [worker.process for worker in self._workers]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def stop(self) -> None:
        for worker in self._workers:
            worker.stop()


def _stream(link: Link, stream: StreamEntry, source_id: str) -> None:
    place = f'Stream "{stream.name}"'
    try:
        number = board_id(stream.board or "")
    except ImportError:
        fix = 'Install it in the folder of mien with: python -m pip install ".[boards]"'
        raise InputError("a board needs BrainFlow, which is not installed.", place=place, fix=fix) from None
    except ValueError as error:
        cause, remedy = split_fix(str(error))
        raise InputError(cause, place=place, fix=remedy) from None
    from brainflow.board_shim import BoardShim
    from brainflow.exit_codes import BrainFlowError, BrainFlowExitCodes

    BoardShim.disable_board_logger()
    layout = BoardShim.get_board_descr(number)
    is_in_volts = (stream.board or "").casefold().replace("_", "").startswith(_BOARDS_IN_VOLTS)
    channels = _channels(layout, "volts" if is_in_volts else "microvolts")
    outlet = None
    while not link.closed:
        try:
            with _session(number, stream) as board:
                if outlet is None:
                    facts = {"board": layout["name"]} | ({"simulated": "true"} if number == _SYNTHETIC else {})
                    rate, listed = layout["sampling_rate"], list(channels.values())
                    outlet = open_outlet(stream.name, "EEG", rate, "double64", source_id, listed, **facts)
                    link.send("ready")
                _forward(link, board, outlet, list(channels), layout["timestamp_channel"])
        except BrainFlowError as error:
            if outlet is None:
                code = BrainFlowExitCodes(error.exit_code).name
                fix = _FIXES.get(code, "Switch it on, charge it, bring it closer, and check `connection:` in the rig.")
                cause = f"the board {stream.board} does not answer (BrainFlow says {code})."
                raise InputError(cause, place=place, fix=fix) from None
            link.receive(1.0)  # the recorder reports the silence, while we try again


@contextmanager
def _session(number: int, stream: StreamEntry) -> Iterator[Any]:
    from brainflow.board_shim import BoardShim, BrainFlowInputParams
    from brainflow.exit_codes import BrainFlowError

    parameters = BrainFlowInputParams()
    vars(parameters).update(stream.connection.model_dump(exclude_none=True) if stream.connection else {})
    board = BoardShim(number, parameters)
    try:
        board.prepare_session()
        board.start_stream()
        yield board
    finally:
        with suppress(BrainFlowError):
            board.release_session()


def _forward(link: Link, board: Any, outlet: StreamOutlet, rows: list[int], clock_row: int) -> None:
    """Returns when the board has long been silent, so that it can be connected anew."""
    heard = local_clock()
    while not link.closed and local_clock() - heard < _SILENCE_S:
        link.receive(_TURN_S)
        data = board.get_board_data()
        if data.shape[1]:
            heard = local_clock()
            # BrainFlow stamps by the calendar's clock, which may be set at any time.
            outlet.push_chunk(data[rows].T, (data[clock_row] + (local_clock() - time.time())).tolist())


def _channels(layout: Mapping[str, Any], unit: str) -> dict[int, dict[str, str]]:
    """By row of BrainFlow's table: the electrodes, then the other sensors, then the packet counter."""
    channels: dict[int, dict[str, str]] = {}
    names = dict(zip(layout.get("eeg_channels", ()), layout.get("eeg_names", "").split(","), strict=False))
    sensors = [key.removesuffix("_channels") for key in layout if key.endswith("_channels")]
    for kind in dict.fromkeys([*_ELECTRODES, *sensors]):
        for count, row in enumerate(layout.get(f"{kind}_channels", ()), 1):
            electrode = kind in _ELECTRODES
            described = {
                "label": names.get(row) or f"{kind}{count}",
                "type": kind if electrode else _SENSOR_TYPES.get(kind, "misc"),
                "unit": unit if electrode else "",
            }
            channels.setdefault(row, described)
    for key, label in (("battery_channel", "battery"), ("package_num_channel", "packet")):
        if key in layout:
            channels[layout[key]] = {"label": label, "type": "misc", "unit": ""}
    return channels
