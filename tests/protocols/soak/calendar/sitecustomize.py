"""Gives every Python that starts with this folder on its path a calendar that a test can step. The real one stays."""

import mmap
import os
import struct
import time

with open(os.environ["SOAK_CALENDAR"], "rb") as file:  # noqa: PTH123
    _step = mmap.mmap(file.fileno(), 8, access=mmap.ACCESS_READ)
_real_time = time.time
time.time = lambda: _real_time() + struct.unpack("d", _step)[0]
