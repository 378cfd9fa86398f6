"""A caller's own mne.Epochs, described as if they had been cut here."""

from collections.abc import Mapping

import mne
import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.reading.session import reasons
from mien.analysis.reading.session.cut_epochs import Cut, matches, seconds_until_next
from mien.analysis.recipes.schema import EpochSettings
from mien.inputs.errors import InputError
from mien.inputs.names import listing


def cut_own_epochs(epochs: mne.BaseEpochs, settings: EpochSettings) -> tuple[Cut, Array]:
    """The epochs' table, and their samples end to end, (n_channels, n_epochs * n_samples)."""
    epochs = _cropped(epochs, settings.window)
    data = epochs.get_data(copy=False, verbose="error")
    if not len(data):
        raise InputError("no trial is left to analyse", fix="check --events and --window")
    table = _table(epochs, settings.events or {})
    size = data.shape[-1]
    onsets = table["onset"].to_numpy(float)
    until_next = np.full(len(table), np.nan)
    if not any(name in table and table[name].nunique() > 1 for name in ("participant", "session")):
        until_next = seconds_until_next(onsets, onsets)
    cut = Cut(table, np.arange(len(data)) * size, size, float(epochs.tmin), until_next)
    return cut, np.hstack(list(data))


def _table(epochs: mne.BaseEpochs, events: Mapping[str, str]) -> pd.DataFrame:
    """A row for each epoch: its metadata, `label`, `condition`, `onset`, `offset` and `rejected`."""
    table = pd.DataFrame(index=range(len(epochs)))
    if epochs.metadata is not None:
        table = epochs.metadata.reset_index(drop=True).rename(columns={"rejected": "condition_rejected"})
    if "condition" not in table:
        names = {code: name for name, code in epochs.event_id.items()}
        table["condition"] = [names[code] for code in epochs.events[:, 2]]
    if events:
        classes = _classes(table, epochs.events[:, 2], events)
        table = table.assign(label=table.get("label", table["condition"]), condition=classes)
    if not {"onset", "offset"} <= set(table.select_dtypes("number")):
        table["onset"] = _onsets(epochs, table)
        table["offset"] = table["onset"] + len(epochs.times) / epochs.info["sfreq"]
    reason = reasons.OTHER_CLASS if events else reasons.NO_CLASS
    table["rejected"] = np.where(table["condition"].isna(), reason, "")
    return table.drop(columns="is_test", errors="ignore")


def _onsets(epochs: mne.BaseEpochs, table: pd.DataFrame) -> Array:
    """The events of epochs that were made from an array may be mere row numbers."""
    if isinstance(epochs, mne.EpochsArray):
        return np.asarray(pd.to_numeric(table.get("onset", pd.Series(np.nan, table.index)), errors="coerce"), float)
    rate = getattr(epochs, "_raw_sfreq", None) or epochs.info["sfreq"]  # events keep the rate before resampling
    return np.asarray(epochs.events[:, 0] / rate + epochs.tmin)


def _classes(table: pd.DataFrame, codes: Array, events: Mapping[str, str]) -> pd.Series:
    """By each epoch's marker, condition or event code; missing where `events` names none."""
    known_as = [table[column].map(str) for column in ("label", "condition") if column in table]
    known_as.append(pd.Series(codes).map(str))
    found = pd.Series(None, table.index, dtype=object)
    for marker, name in events.items():
        ways_to_match = [*(matches(names, marker) for names in known_as), table["condition"] == name]
        matched = next((way for way in ways_to_match if way.any()), False)
        found = found.mask(found.isna() & matched, name)
    if found.isna().all():
        cause = f"it has no event {listing(events)}, only {listing(dict.fromkeys(table['condition'].map(str)))}"
        raise InputError(cause, fix="change `events`, or leave them out")
    return found


def _cropped(epochs: mne.BaseEpochs, window: tuple[float, float] | None) -> mne.BaseEpochs:
    """As much of a recipe's window as the epochs hold."""
    if not window:
        return epochs
    start = max(window[0], epochs.tmin)
    end = min(window[1], epochs.tmax)
    if start >= end:
        span = f"{epochs.tmin:.3g} to {epochs.tmax:.3g} s"
        cause = f"the window from {window[0]:g} to {window[1]:g} s lies outside its epochs, which run from {span}"
        raise InputError(cause, fix="change the window, or cut longer epochs")
    return epochs.copy().load_data().crop(start, end, include_tmax=window[1] > epochs.tmax, verbose="error")
