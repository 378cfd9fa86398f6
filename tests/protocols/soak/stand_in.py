"""An amplifier that misbehaves on request: `python stand_in.py NAME lsl|unix`, then lines of `HOW SECONDS`.

Its second channel holds the true time of each sample, on the system's monotonic clock.
"""

import select
import sys
import time

import numpy as np
import pylsl

RATE = 200
SLOW_PACE = 0.6


def amplify(name, clock):
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 2, RATE, "double64", name))
    noise = np.random.default_rng(0)
    began = since = time.monotonic()
    how, until, sent = "well", 0.0, 0
    while True:
        if select.select([sys.stdin], [], [], 0.04)[0]:
            line = sys.stdin.readline()
            if not line:
                return
            how, seconds = line.split()
            since = time.monotonic()
            until = since + float(seconds)
        now = time.monotonic()
        pace = {"slow": SLOW_PACE, "stall": 0}.get(how, 1) if now < until else 1
        measured = int((since + pace * (now - since) - began) * RATE)
        times = began + np.arange(sent, measured) / RATE
        sent = max(sent, measured)
        if len(times) and not (how == "drop" and now < until):
            offset = (time.time() if clock == "unix" else pylsl.local_clock()) - time.monotonic()
            outlet.push_chunk(np.column_stack([noise.normal(0, 10, len(times)), times]), times[-1] + offset)


if __name__ == "__main__":
    amplify(*sys.argv[1:])
