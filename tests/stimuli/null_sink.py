"""A private PulseAudio server whose only output leads to a recorder."""

import os
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

RATE = 48000


@contextmanager
def null_sink():
    """Yields the value for PULSE_SERVER."""
    with tempfile.TemporaryDirectory(prefix="mien-pulse-") as folder:
        socket = Path(folder, "socket")
        command = ["pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no", "--realtime=no"]
        command += ["-L", f"module-null-sink sink_name=booth rate={RATE} norewinds=1"]
        command += ["-L", f"module-native-protocol-unix socket={socket} auth-anonymous=1"]
        environment = {"PATH": os.environ["PATH"], "HOME": folder, "XDG_RUNTIME_DIR": folder}
        with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as server:
            try:
                while not socket.exists():
                    assert server.poll() is None, "PulseAudio did not start"
                    time.sleep(0.02)
                yield f"unix:{socket}"
            finally:
                server.terminate()


class Capture:
    """The left and right of what is played, on the monotonic clock."""

    def __init__(self):
        command = ["parec", "-d", "booth.monitor", "--format=float32le", f"--rate={RATE}", "--latency-msec=10"]
        self._process = subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=0)
        self._data, self._starts = bytearray(), []
        self._reader = threading.Thread(target=self._read)
        self._reader.start()

    def _read(self):
        while chunk := self._process.stdout.read(1 << 16):
            self._data += chunk
            self._starts.append(time.monotonic() - len(self._data) / 8 / RATE)

    def finish(self):
        """The samples, and when the first was played as judged by the promptest block."""
        self._process.terminate()
        self._reader.join()
        self._process.stdout.close()
        self._process.wait()
        samples = np.frombuffer(self._data[: len(self._data) // 8 * 8], np.float32).reshape(-1, 2)
        return samples, min(self._starts)


def bursts(samples, start, quiet=0.1):
    """(onset, seconds, pitch, peak) of each stretch of sound."""
    loud = np.flatnonzero(np.abs(samples[:, 0]) > 0.01)
    found = []
    for run in np.split(loud, np.flatnonzero(np.diff(loud) > quiet * RATE) + 1) if len(loud) else ():
        part = samples[run[0] : run[-1] + 1, 0]
        pitch = np.argmax(np.abs(np.fft.rfft(part, 4 * RATE))) / 4
        found.append((start + run[0] / RATE, len(part) / RATE, pitch, float(np.abs(part).max())))
    return found
