"""Where the standard names of electrodes are on the head."""

from __future__ import annotations

from functools import cache

import mne

from mien.rigs.labels import position_name, split_unit, type_of_label, unique

__all__ = ["position_name", "split_unit", "standard_montage", "type_of_label", "unique"]


@cache
def standard_montage() -> mne.channels.DigMontage:
    known = mne.channels.get_builtin_montages()
    return mne.channels.make_standard_montage("colin27_1005" if "colin27_1005" in known else "standard_1005")
