"""BrainFlow's boards by name. BrainFlow itself is an extra, and may be missing."""

from __future__ import annotations

from mien.inputs.names import closest, same_name

_NOT_DEVICES = ("no", "playback_file", "streaming")
_COMMON = "cyton, cyton_daisy, ganglion_native, muse_2, muse_s or synthetic"


def board_id(name: str) -> int:
    """BrainFlow's number for `cyton` or `CYTON_BOARD`. Raises ValueError, or ImportError without BrainFlow."""
    from brainflow.board_shim import BoardIds

    ids = {_short(board.name): int(board) for board in BoardIds if _short(board.name) not in _NOT_DEVICES}
    if found := same_name(_short(name), ids):
        return ids[found]
    match = closest(_short(name), ids)
    fix = f"did you mean {match}?" if match else f"use a name from BrainFlow's list of boards, such as {_COMMON}."
    raise ValueError(f'BrainFlow has no board called "{name}". Fix: {fix}')


def _short(name: str) -> str:
    return name.casefold().replace("_board", "")
