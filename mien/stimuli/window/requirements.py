"""Whether this installation can show stimuli at all."""

import sys
from importlib.util import find_spec

from mien.inputs.errors import MienError


def require_psychopy() -> None:
    if find_spec("psychopy") is not None:
        return
    major, minor = sys.version_info[:2]
    if (major, minor) >= (3, 13):
        cause = f"mien shows stimuli with PsychoPy, which needs Python 3.11 or 3.12; this is Python {major}.{minor}."
        fix = "Install mien under Python 3.12, or 3.11 on Windows. Recording and analysis work as they are."
        raise MienError(cause, fix=fix)
    raise MienError("mien shows stimuli with PsychoPy, which is missing.", fix="pip install psychopy-lib")
