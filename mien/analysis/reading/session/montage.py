"""Where the standard names of electrodes are on the head."""

from __future__ import annotations

from functools import cache

import mne


@cache
def standard_montage() -> mne.channels.DigMontage:
    known = mne.channels.get_builtin_montages()
    return mne.channels.make_standard_montage("colin27_1005" if "colin27_1005" in known else "standard_1005")
