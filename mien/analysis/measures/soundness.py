"""Whether a recording's signal can give a measure's true value.

A fault costs this recording the measure, and is told as the end of a sentence. A wrong scale stops the analysis.
"""

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.base.spectra import MICRO
from mien.analysis.cleaning.envelopes import offset_of
from mien.analysis.cleaning.resolution import hides_rest
from mien.analysis.measures.autonomic import upside_down
from mien.analysis.measures.definitions import Definition
from mien.analysis.reading.join_runs import WRONG_UNIT_FIX
from mien.analysis.trials.candidates import CandidateTrials
from mien.inputs.errors import InputError
from mien.inputs.names import listing

_MOST_CLIPPED = 0.1  # of a condition's trials; without its largest tenth, a normal mean is 0.2 deviations too low
_MOST_LOST_IN_REBUILDING = 0.1  # of a broad wave; a cap of 32 loses up to 0.07 at Pz, and one of 19 loses 0.12


def fault_of_channels(definition: Definition, candidates: CandidateTrials) -> str:
    """The mean of the other channels would be another measure."""
    if bad := [name for name in definition.channels if name in candidates.bad]:
        return f"{listing(bad)} is flat or bad."
    shares = {name: share for step in candidates.summary.cleaning for name, share in step.shares.items()}
    if np.mean([1 - shares.get(name, 1) for name in definition.channels]) > _MOST_LOST_IN_REBUILDING:
        rebuilt = [name for name in definition.channels if name in shares]
        return f"{listing(rebuilt)} was rebuilt from electrodes so far away that a wave there would read too small."
    if definition.kind == "scr" and (inverted := upside_down(candidates, list(definition.channels))):
        return (
            f"{listing(inverted)} is negative or falls faster than it rises, as a resistance or a reversed signal "
            "does. Export it as a conductance."
        )
    return ""


def fault_of_clipping(definition: Definition, candidates: CandidateTrials, rows: Array, values: Array) -> str:
    """Clipping takes the strongest responses, so only a few may be left out. `values` is (n_rows,), NaN for those."""
    clipped = [name for name in definition.channels if name in candidates.clipped_emg]
    if not clipped:
        return ""
    is_lost = pd.Series(np.isnan(values))
    for condition, lost in is_lost.groupby(candidates.table["condition"].to_numpy()[rows]):
        if lost.sum() > max(_MOST_CLIPPED * len(lost), 1):
            return (
                f"the amplifier clipped {listing(clipped)} in {lost.sum()} of {len(lost)} trials of {condition}, and "
                "the weaker rest would read too small. Record with a lower gain."
            )
    return ""


def require_true_scales(definition: Definition, candidates: CandidateTrials) -> None:
    """Raises InputError where the unit, the zero or the time of the measure's channels is in doubt."""
    wrong_units = candidates.session.wrong_units if candidates.session and definition.kind != "heart_rate" else {}
    if doubts := [wrong_units[name] for name in definition.channels if name in wrong_units]:
        raise InputError(doubts[0], fix=WRONG_UNIT_FIX)
    _require_display_lag(definition, candidates)
    _require_a_zero(definition, candidates)


def stored_envelopes(candidates: CandidateTrials) -> dict[str, Array]:
    """The EMG channels that no filter took for raw."""
    layout = candidates.layout
    filtered = {name for step in candidates.summary.cleaning if step.step == "filter" for name in step.channels}
    channels = zip(layout.channel_names, layout.channel_types, candidates.continuous, strict=True)
    return {
        name: wave
        for name, kind, wave in channels
        if kind == "emg" and name in candidates.good and name not in filtered
    }


def _require_a_zero(definition: Definition, candidates: CandidateTrials) -> None:
    """An offset under an envelope, or a rest that was rounded away, spoils every ratio but hardly a difference."""
    if definition.kind not in ("mean", "peak") or definition.change not in ("percent", "log_ratio"):
        return
    for name in definition.channels:
        step = candidates.emg_steps.get(name, 0.0)
        if hides_rest(candidates.continuous[candidates.layout.channel_names.index(name)], candidates.layout.rate, step):
            cause = (
                f"{name} was stored in steps of {step * MICRO:.2g} µV, which are too coarse for the muscle at rest, "
                f"so the ratio of {definition.name} would be wrong"
            )
            raise InputError(cause, fix="export it with more digits, or give the measure `change: difference`")
    for name, envelope in stored_envelopes(candidates).items():
        if name in definition.channels and (offset := offset_of(envelope, candidates.layout.rate)):
            cause = (
                f"{name} is an envelope of EMG on an offset or a hum of about {offset * MICRO:.0f} µV, so its zero "
                f"is not known, and the ratio of {definition.name} would be far too small"
            )
            raise InputError(cause, fix="give the raw EMG, or give the measure `change: difference`")


def _require_display_lag(definition: Definition, candidates: CandidateTrials) -> None:
    """A display's lag moves an ERP and every latency, which would not compare with those of corrected sessions."""
    photodiode = candidates.session.blind_photodiode if candidates.session else ""
    is_erp = definition.kind == "mean" and definition.channel_type == "eeg"
    is_timed = is_erp or (definition.kind == "peak" and not definition.startle)
    if photodiode and is_timed:
        cause = f"the photodiode saw too few flashes, so {definition.name} would be late by the display's lag."
        fix = f"leave this session out, or correct no session: give {photodiode} `type: misc` in a rig file (--rig)."
        raise InputError(cause, fix=fix)
