"""`mien live`: join a saved model to an LSL stream, and publish its decisions."""

from __future__ import annotations

import gc
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pylsl import IRREGULAR_RATE, ContinuousResolver, StreamInfo, StreamInlet, cf_string, local_clock
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError
from threadpoolctl import threadpool_limits

from mien.acquisition.lsl.clocks import StreamClock
from mien.acquisition.lsl.outlets import open_outlet
from mien.analysis.base.arrays import Array
from mien.analysis.live.files import load_model
from mien.analysis.live.live import Recogniser
from mien.analysis.live.live_channels import contradictions, wire
from mien.analysis.live.trained import TrainedModel
from mien.app.cli.live_display import Display, open_display
from mien.inputs.errors import InputError, MienError
from mien.inputs.names import listing
from mien.rigs.loading import load_rig
from mien.rigs.schema import Rig
from mien.xdf import streams

DECISION_STREAM = "mien-decisions"
_SEARCH_S, _SETTLE_S, _OPEN_S, _TURN_S = 10.0, 1.2, 5.0, 0.2
_SILENT_S, _GONE_S, _BEHIND_S = 3.0, 15.0, 2.0
_RESTART = "start it again, and then `mien live`"


def run_live(
    path: Path,
    name: str | None,
    rig: str | None,
    every: float,
    duration: float | None,
    *,
    adapt: bool = True,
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
    inlet, header = _connect(model, name, hardware)
    recogniser = Recogniser(model, header, every, hardware, adapt=adapt, unsure=unsure, steady=steady)
    facts = {"recipe": model.recipe, "source": header.name}
    if model.simulated or "<simulated>true" in header.xml:
        facts["simulated"] = "true"
    channels = [{"label": output} for output in model.outputs]
    source_id = f"{DECISION_STREAM}-{uuid.uuid4().hex[:8]}"
    outlet = open_outlet(DECISION_STREAM, "Markers", IRREGULAR_RATE, "string", source_id, channels, **facts)
    try:
        offset = inlet.time_correction(_OPEN_S)
        inlet.open_stream(_OPEN_S)
    except (LslTimeoutError, LostError):
        raise _unreachable(header.name) from None
    clock = StreamClock(regular=True)  # some programs stamp with another clock than LSL's
    gc.freeze()  # a full collection among the imported libraries would hold up a decision
    # One thread: waking others costs more than these small matrices do.
    with (
        threadpool_limits(1),
        open_display(model, header.name, DECISION_STREAM, adapt) as display,
        suppress(KeyboardInterrupt),
    ):
        for problem in contradictions(model, header, hardware):
            display.warn(problem)
        if unsure and not model.novelty:
            display.warn("This model is too old to know noise from a signal. For that, run `mien analyze` again.")
        for samples, times in _chunks(inlet, recogniser, duration, display):
            behind = inlet.samples_available() > _BEHIND_S * model.rate
            clock.observe(float(times[-1]), local_clock(), offset)
            shift = clock.shift if clock.is_foreign else offset
            for verdict in recogniser.push(samples, times, decide=not behind):
                if verdict.decision:
                    outlet.push_sample(list(verdict.decision.values.values()), verdict.time + shift)
                display.show(verdict)
            recogniser.learn()
            if behind:
                display.warn("Decisions cannot keep up, so windows are skipped. Raise --every.")
            with suppress(LslTimeoutError, LostError):
                offset = inlet.time_correction(0.0)
    time.sleep(_TURN_S)  # an outlet that closes takes its unsent samples with it


def _chunks(
    inlet: StreamInlet, recogniser: Recogniser, duration: float | None, display: Display
) -> Iterator[tuple[Array, Array]]:
    """Each ends no later than the next window does, so that a decision never waits for more samples than it needs."""
    began = heard = time.monotonic()
    while duration is None or time.monotonic() - began < duration:
        try:
            samples, times = inlet.pull_chunk(_TURN_S, recogniser.wanted, as_numpy=True)
        except LostError:
            raise MienError("the stream has ended", fix=_RESTART) from None
        if len(times):
            heard = time.monotonic()
            yield samples, times
        elif (silence := time.monotonic() - heard) > _GONE_S:
            raise MienError(f"the stream has sent nothing for {_GONE_S:g} s", fix=_RESTART)
        elif silence > _SILENT_S:
            display.warn("The stream is silent; waiting for it.")


def _connect(model: TrainedModel, name: str | None, rig: Rig | None) -> tuple[StreamInlet, streams.StreamInfo]:
    """The stream of that name, or else the only one that fits the model."""
    fitting, refusals = [], []
    for found in _search(name):
        inlet = StreamInlet(found, max_buflen=30)
        try:
            header = streams.parse_stream_header(0, inlet.info(_OPEN_S).as_xml().encode())
            wire(model, header, rig)
            fitting.append((inlet, header))
        except (LslTimeoutError, LostError):
            refusals.append(str(_unreachable(found.name())))
        except InputError as error:
            refusals.append(str(error))
    if not fitting:
        raise InputError("\n".join(refusals))
    if len(fitting) > 1:
        cause = f"several streams fit the model: {listing(header.name for _, header in fitting)}"
        raise InputError(cause, fix="stop or rename all but one" if name else "choose one with --stream")
    return fitting[0]


def _search(name: str | None) -> list[StreamInfo]:
    resolver, began = ContinuousResolver(), time.monotonic()
    while True:
        time.sleep(_TURN_S)
        visible, waited = resolver.results(), time.monotonic() - began
        signals = [one for one in visible if one.nominal_srate() and one.channel_format() != cf_string]
        found = [one for one in visible if one.name() == name] if name else signals
        if found and waited > _SETTLE_S:
            return [one for one in found if one in signals] or found
        if waited > _SEARCH_S:
            others = f" There are: {listing(one.name() for one in visible)}." if visible else ""
            cause = f'no LSL stream is called "{name}".' if name else "no LSL stream carries a signal."
            raise InputError(cause + others, fix="start the amplifier's LSL program, or `mien replay`.")


def _unreachable(name: str) -> MienError:
    return MienError("it is announced but does not answer", place=f'Stream "{name}"', fix="check the firewall")
