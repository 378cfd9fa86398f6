"""Which trials count: copies, artefacts and dead channels. No rule here sees what a trial is going to show."""

import hashlib
from collections.abc import Mapping

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.reading.session import reasons
from mien.inputs.errors import InputError

_SLACK = 1e-3  # of a sample, for times that were rounded
_PRINTED_SAMPLES = 32  # of each channel, which tell one epoch from another as well as all do
_LEAST_DISTINCT_VALUES = 8  # with fewer, as in a flat or coarse signal, two epochs may agree by chance


def samples_in(span: tuple[float, float], layout: SignalInfo, count: int, what: str, with_end: bool = True) -> slice:
    """The samples of an epoch, `count` long, that lie in a span of seconds after the marker. `what` names the span."""
    start, end = ((time - layout.start_time) * layout.rate for time in span)
    if start < -1 or end > count + 1:
        epoch = f"{layout.start_time:.3g} to {layout.start_time + count / layout.rate:.3g} s"
        cause = f"{what}, from {span[0]:g} to {span[1]:g} s, lies outside the epochs, which run from {epoch}"
        raise InputError(cause, fix="change it, or `window` under `epochs` (or --window)")
    first, last = int(np.ceil(start - _SLACK)), int(np.floor(end + _SLACK if with_end else end - _SLACK))
    inside = slice(max(first, 0), min(last + 1, count))
    if inside.start >= inside.stop:
        cause = f"{what}, from {span[0]:g} to {span[1]:g} s, holds no sample at {layout.rate:g} Hz"
        raise InputError(cause, fix="make it longer")
    return inside


def baseline_samples(span: tuple[float, float], layout: SignalInfo, count: int) -> slice:
    """A baseline leaves out the sample at its end, which is usually the stimulus's first."""
    return samples_in(span, layout, count, "the baseline", with_end=False)


def peak_to_peak(continuous: Array, firsts: Array, size: int, has_epoch: Array) -> Array:
    """(n_rows, n_channels); NaN in the rows that have no epoch."""
    swings = np.full((len(firsts), len(continuous)), np.nan)
    for row in np.flatnonzero(has_epoch):
        swings[row] = np.ptp(continuous[:, firsts[row] : firsts[row] + size], axis=1)
    return swings


def fingerprints(continuous: Array, channels: Array, firsts: Array, size: int, swings: Array) -> Array:
    """For each epoch a number that only its copies share; 0 where there is no epoch, or too little in it to tell."""
    prints = np.zeros(len(firsts), np.int64)
    spread = np.unique(np.linspace(0, size - 1, _PRINTED_SAMPLES).astype(int))
    for row in np.flatnonzero(np.isfinite(swings[:, channels]).any(axis=1)):
        samples = continuous[channels[:, None], firsts[row] + spread]
        # Single precision, so that a copy stays one when a filter has rounded it differently.
        values = np.column_stack([samples, swings[row, channels]]).astype(np.float32)
        if len(np.unique(values - values[:, :1])) >= _LEAST_DISTINCT_VALUES:
            prints[row] = int.from_bytes(hashlib.blake2b(values.tobytes(), digest_size=7).digest())
    return prints


def is_test_signal(prints: Array, conditions: pd.Series) -> Array:
    """Marks conditions whose trials all have one wave, as a generator gives it. They have no variance to understate."""
    waves = pd.Series(prints).where(prints != 0).groupby(conditions.to_numpy())
    return np.asarray((waves.transform("nunique") == 1) & (waves.transform("count") > 1))


def reject_copies(rejected: pd.Series, prints: Array) -> pd.Series:
    """A copy is no new observation: it would shrink a test's error, and let a model be tested on what it learned."""
    return rejected.mask((rejected == "") & (prints != 0) & pd.Index(prints).duplicated(), reasons.COPY)


def over_limits(swings: Array, layout: SignalInfo, limits: Mapping[str, float]) -> Array:
    """The limit that each trial exceeds, or an empty text.

    Parameters
    ----------
    swings : ndarray, shape (n_trials, n_channels)
        From peak to peak, in volts.
    layout : SignalInfo
        Of those channels, none of which is bad.
    limits : mapping
        In volts by channel type, and in its own unit by a channel of the face.
    """
    found = np.full(len(swings), "", dtype=object)
    for kind, limit in limits.items():
        is_limited = np.isin(layout.channel_types, kind) | np.isin(layout.channel_names, kind)
        too_large = (swings[:, is_limited] > limit).any(axis=1)
        found[too_large & (found == "")] = reasons.over_limit(kind, limit)
    return found


def worst_channels(swings: Array, layout: SignalInfo, limits: Mapping[str, float]) -> list[str]:
    """Those that exceed their limit in most trials. The arguments are those of `over_limits`."""
    shares = np.mean(swings > [limits.get(kind, np.inf) for kind in layout.channel_types], axis=0)
    return [name for name, share in zip(layout.channel_names, shares, strict=True) if share > 0.5]


def is_dead(swings: Array) -> Array:
    """For each channel of (n_trials, n_channels), whether it is flat in every trial or incomplete in most."""
    return np.asarray((np.isfinite(swings).mean(axis=0) < 0.5) | ~(swings > 0).any(axis=0))
