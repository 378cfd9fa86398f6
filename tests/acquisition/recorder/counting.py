"""A program that streams a counter over LSL in real time, so that any lost sample shows.

A line with a number on its standard input makes it drop that many samples.
"""

import queue
import sys
import threading
import time

import numpy as np
import pylsl


def stream_counter(name, source_id, rate, channels, drops):
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", channels, rate, "float32", source_id))
    print("ready", flush=True)
    began, sent = pylsl.local_clock(), 0
    while True:
        time.sleep(0.01)
        sent += 0 if drops.empty() else drops.get()
        due = int((pylsl.local_clock() - began) * rate)
        if due > sent:
            counter = np.arange(sent, due, dtype=np.float32)
            outlet.push_chunk(np.repeat(counter[:, None], channels, axis=1), began + (due - 1) / rate)
            sent = due


if __name__ == "__main__":
    orders = queue.SimpleQueue()
    layout = sys.argv[1], sys.argv[2], float(sys.argv[3]), int(sys.argv[4])
    threading.Thread(target=stream_counter, args=(*layout, orders), daemon=True).start()
    for line in sys.stdin:
        orders.put(int(line))
