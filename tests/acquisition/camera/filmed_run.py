"""A recording with a signal, a log and a film of numbered frames."""

import numpy as np

from mien.sessions.log import Entry, step_entry
from mien.sessions.manifest import Manifest
from mien.xdf.writer import XdfWriter, stream_header
from tests.acquisition.camera.numbered import add_film
from tests.acquisition.simulation.plans import EXPRESSIONS, make_plan

# Uneven, with a second missing, and no frame at all during trial 4.
TIMES = np.delete(50 + np.arange(200) / 30 + np.random.default_rng(0).uniform(0, 0.008, 200), range(100, 130))
ATTEMPTS = [(1, 50.51, True), (2, 51.6, False), (2, 52.91, True), (3, 55.0, False), (4, 60.0, True)]


def write_filmed_run(path):
    """Returns the samples of the film."""
    plan, log = make_plan(EXPRESSIONS, 1, rest=0.4, act=0.6), []
    for trial, start, finished in ATTEMPTS:
        rest, act = plan.steps[2 * trial - 2 : 2 * trial]
        log += [step_entry("onset", start, plan, rest), step_entry("onset", start + 0.4, plan, act)]
        log += [Entry("trial_end", start + 0.97, trial=trial)] * finished
    with XdfWriter(
        path, {"mien": Manifest(plan=plan, rig={}, simulated=True, placeholders=False).model_dump_json()}
    ) as writer:
        signal = writer.add_stream(stream_header("amp", "EEG", 2, 100, "float32"))
        writer.write_samples(signal, 50 + np.arange(900) / 100, np.arange(1800).reshape(900, 2))
        samples = add_film(writer, TIMES)
        entries = writer.add_stream(stream_header("mien-log", "Log", 1, 0, "string"))
        writer.write_samples(entries, [entry.time for entry in log], [entry.to_json() for entry in log])
        for stream in (signal, entries):
            writer.write_clock_offset(stream, 50, 0)
    return samples
