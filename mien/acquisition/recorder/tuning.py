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


def tune_lsl() -> None:
    """Call before liblsl is first used. It then reads this text instead of a file, so the file must be in it."""
    with suppress(NotImplementedError, UnicodeError):  # liblsl then reads the lab's file itself
        set_config_content(tuned_settings())


def tuned_settings() -> str:
    text = _lab_settings()
    for section, key, value in _OURS:
        if not re.search(rf"^\s*{key}\s*=", text, re.MULTILINE):
            text += f"\n[{section}]\n{key} = {value}\n"
    return text


def _lab_settings() -> str:
    """The first file that can be read, in liblsl's own order."""
    home = os.environ.get("HOME") or os.environ.get("USERPROFILE") or "~"
    named = os.environ.get("LSLAPICFG", "")
    for place in (named, "lsl_api.cfg", f"{home}/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg"):
        with suppress(OSError):
            return Path(place).read_text(encoding="utf-8")
    return ""
