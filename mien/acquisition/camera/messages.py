"""What the camera's process reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CameraStatus:
    connected: bool
    frames: int
    dropped: int
    """Like `frames`, counted from the start of the latest recording."""
    rate: float
    """Frames in the last second or two, a second."""
    size: tuple[int, int]
    problem: str | None = None


@dataclass(frozen=True)
class FoundCamera:
    index: int
    size: tuple[int, int]
    rate: float
