"""A program that streams a counter over LSL in real time, so that any lost sample shows."""

import sys
import time

import numpy as np
import pylsl


def stream_counter(name, source_id, rate, channels):
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", channels, rate, "float32", source_id))
    print("ready", flush=True)
    began, sent = pylsl.local_clock(), 0
    while True:
        time.sleep(0.01)
        due = int((pylsl.local_clock() - began) * rate)
        if due > sent:
            counter = np.arange(sent, due, dtype=np.float32)
            outlet.push_chunk(np.repeat(counter[:, None], channels, axis=1), began + (due - 1) / rate)
            sent = due


if __name__ == "__main__":
    stream_counter(sys.argv[1], sys.argv[2], float(sys.argv[3]), int(sys.argv[4]))
