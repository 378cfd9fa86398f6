"""`mien live`: join a saved model to an LSL stream, and publish its decisions."""

from __future__ import annotations

import gc
import time
import uuid
from contextlib import suppress
from pathlib import Path

from pylsl import IRREGULAR_RATE
from threadpoolctl import threadpool_limits

from mien.acquisition.lsl.outlets import open_outlet
from mien.acquisition.monitor.live_stream import LiveStream, search_signals
from mien.analysis.live.files import load_model
from mien.analysis.live.live import Recogniser
from mien.analysis.live.live_channels import contradictions, wire
from mien.analysis.live.trained import TrainedModel
from mien.app.cli.live_display import open_display
from mien.inputs.errors import InputError, MienError
from mien.inputs.names import listing
from mien.rigs.loading import load_rig
from mien.rigs.schema import Rig

DECISION_STREAM = "mien-decisions"
_SILENT_S = 3.0
_BEHIND_S = 2.0
_FLUSH_S = 0.2


def run_live(
    path: Path,
    name: str | None,
    rig: str | None,
    every: float,
    duration: float | None,
    *,
    adapt: bool = False,
    unsure: bool = False,
    steady: float = 0.0,
) -> None:
    if not (0 < every < 3600 and (duration is None or duration > 0)):
        raise InputError("--every and --duration are seconds above zero", fix="write, say, --every 0.5")
    if not 0 <= steady < 3600:
        raise InputError(f"--steady is {steady:g}, which is no number of seconds", fix="write, say, --steady 0.5")
    model, hardware = load_model(path), load_rig(rig) if rig else None
    if model.obstacle:
        fix = "train it without those `clean` steps; `band_pass` under `steps` filters each window by itself"
        raise InputError(f"the model cannot run live: {model.obstacle}", file=path, fix=fix)
    if adapt and model.follower is None:
        raise InputError("this model cannot adapt.", file=path, fix="Leave --adapt out, or train it with `riemann`.")
    stream = _connect(model, name, hardware)
    header = stream.header
    recogniser = Recogniser(model, header, every, hardware, adapt=adapt, unsure=unsure, steady=steady)
    facts = {"recipe": model.recipe, "source": header.name}
    if model.simulated or "<simulated>true" in header.xml:
        facts["simulated"] = "true"
    channels = [{"label": output} for output in model.outputs]
    source_id = f"{DECISION_STREAM}-{uuid.uuid4().hex[:8]}"
    outlet = open_outlet(DECISION_STREAM, "Markers", IRREGULAR_RATE, "string", source_id, channels, **facts)
    stream.open()
    gc.freeze()  # a full collection among the imported libraries would hold up a decision
    # One thread: waking others costs more than these small matrices do.
    with (
        threadpool_limits(1),
        open_display(model, header.name, DECISION_STREAM, adapt) as display,
        suppress(KeyboardInterrupt),
    ):
        if unsure and not model.novelty:
            display.warn("This model is too old to know noise from a signal. For that, run `mien analyze` again.")
        began = time.monotonic()
        while duration is None or time.monotonic() - began < duration:
            # No more than the next window needs, so that a decision never waits for samples that it does not use.
            samples, times = stream.pull(recogniser.wanted)
            if not len(times):
                if stream.silent_seconds > _SILENT_S:
                    display.warn("The stream is silent; waiting for it.")
                continue
            behind = stream.waiting_samples > _BEHIND_S * model.rate
            for verdict in recogniser.push(samples, times, decide=not behind):
                if verdict.decision:
                    outlet.push_sample(list(verdict.decision.values.values()), verdict.time + stream.shift)
                display.show(verdict)
            if behind:
                display.warn("Decisions cannot keep up, so windows are skipped. Raise --every.")
    time.sleep(_FLUSH_S)  # an outlet that closes takes its unsent samples with it


def _connect(model: TrainedModel, name: str | None, rig: Rig | None) -> LiveStream:
    """The stream of that name, or else the only one that fits the model."""
    fitting = []
    refusals = []
    for found in search_signals(name):
        try:
            stream = LiveStream(found)
            if problems := contradictions(model, stream.header, rig):
                raise InputError("\n".join(problems))
            wire(model, stream.header, rig)
            fitting.append(stream)
        except MienError as error:
            refusals.append(str(error))
    if not fitting:
        raise InputError("\n".join(refusals))
    if len(fitting) > 1:
        cause = f"several streams fit the model: {listing(stream.header.name for stream in fitting)}"
        raise InputError(cause, fix="stop or rename all but one" if name else "choose one with --stream")
    return fitting[0]
