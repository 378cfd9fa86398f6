"""What happens to epochs once they are cut: spans of time, the baseline, and rejection by amplitude."""

from collections.abc import Mapping

import numpy as np

from mien.analysis.base.arrays import Array, SignalInfo
from mien.inputs.errors import InputError

_SLACK = 1e-3  # of a sample, for times that were rounded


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


def rejection_reasons(swings: Array, layout: SignalInfo, limits: Mapping[str, float]) -> Array:
    """Why each trial is rejected, or an empty text. It sees no label.

    Parameters
    ----------
    swings : ndarray, shape (n_trials, n_channels)
        From peak to peak, in volts.
    layout : SignalInfo
        Of those channels, none of which is bad.
    limits : mapping
        In volts, by channel type.
    """
    reasons = np.full(len(swings), "", dtype=object)
    for kind, limit in limits.items():
        too_large = (swings[:, np.array(layout.channel_types, str) == kind] > limit).any(axis=1)
        reasons[too_large & (reasons == "")] = f"{kind.upper()} over {limit * 1e6:g} µV"
    return reasons


def worst_channels(swings: Array, layout: SignalInfo, limits: Mapping[str, float]) -> list[str]:
    """Those that exceed their limit in most trials. The arguments are those of `rejection_reasons`."""
    shares = np.mean(swings > [limits.get(kind, np.inf) for kind in layout.channel_types], axis=0)
    return [name for name, share in zip(layout.channel_names, shares, strict=True) if share > 0.5]


def is_dead(swings: Array) -> Array:
    """For each channel of (n_trials, n_channels), whether it is flat in every trial or incomplete in most."""
    return np.asarray((np.isfinite(swings).mean(axis=0) < 0.5) | ~(swings > 0).any(axis=0))
