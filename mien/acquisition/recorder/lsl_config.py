"""Add the recorder's own settings to the lab's LSL configuration, without overriding any of the lab's."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path

from pylsl.util import set_config_content

_OURS = (
    # liblsl cycles through this pool. At its usual 5 s, a wide stream fills 84 MB and never finds it in the cache.
    ("tuning", "InletBufferReserveMs", 150),
    ("log", "level", -3),  # it would complain of a lost source twice a second, and bury our alarm
)
# Smaller and more frequent measurements, so that two in a row can fail within 2 s. These only work as a set.
_CLOCK = "\n[tuning]\nTimeUpdateInterval = 0.75\nTimeProbeCount = 4\nTimeUpdateMinProbes = 2\n"
_USUAL_CLOCK_INTERVAL_S = 2.0


def tune_lsl() -> float:
    """Call before liblsl is first used. Returns the seconds from one measurement of a source's clock to the next."""
    try:
        settings = tuned_settings()
        set_config_content(settings)  # read instead of a file, so the lab's file must be in it
    except (NotImplementedError, UnicodeError):  # liblsl then reads the lab's file itself
        return _USUAL_CLOCK_INTERVAL_S
    interval = re.search(r"^\s*TimeUpdateInterval\s*=\s*(\d*\.?\d+)", settings, re.MULTILINE)
    return float(interval[1]) if interval else _USUAL_CLOCK_INTERVAL_S


def tuned_settings() -> str:
    text = _lab_settings()
    for section, key, value in _OURS:
        if not re.search(rf"^\s*{key}\s*=", text, re.MULTILINE):
            text += f"\n[{section}]\n{key} = {value}\n"
    return text if re.search(r"^\s*Time(Update|Probe)\w+\s*=", text, re.MULTILINE) else text + _CLOCK


def _lab_settings() -> str:
    """The first file that can be read, in liblsl's own order."""
    home = os.environ.get("HOME") or os.environ.get("USERPROFILE") or "~"
    named = os.environ.get("LSLAPICFG", "")
    for place in (named, "lsl_api.cfg", f"{home}/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg"):
        with suppress(OSError):
            return Path(place).read_text(encoding="utf-8")
    return ""
