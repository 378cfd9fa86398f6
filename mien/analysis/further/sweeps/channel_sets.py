"""The band sweep with CSP on other sets of channels: EMG against EEG, or the front of the head against all of it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.features.covariance import BandList
from mien.analysis.further.comparison import file_name
from mien.analysis.further.contrasts import Contrasts
from mien.analysis.further.sweeps import figures
from mien.analysis.further.sweeps.run import Sweeper
from mien.analysis.further.sweeps.setting import leading_steps, signals_after
from mien.analysis.further.sweeps.splits import Sweep
from mien.analysis.report.drawing.blocks import Section
from mien.analysis.trials.trials import Trials
from mien.inputs.names import listing

ChannelSets = Annotated[dict[str, Annotated[tuple[str, ...], Field(min_length=1)]], Field(min_length=1)]
"""By name, lists of channels and of the types `eeg`, `emg` and `eog`."""

_TYPES = ("eeg", "emg", "eog")


def compare_sets(
    dataset: Dataset, sweeper: Sweeper, bands: BandList, own: Sweep, groups: Mapping[str, ChannelSets]
) -> list[Section]:
    """`own` is the sweep of the recipe's channels. Its best band is the one in which the paper compares the sets."""
    if not groups:
        return []
    everything = signals_after(dataset, [call for call in leading_steps(dataset) if call.name != "pick"])
    sweeps = {frozenset(sweeper.signals.layout.channel_names): own}

    def sweep(name: str, channels: list[str]) -> Sweep:
        if frozenset(channels) not in sweeps:
            other = replace(sweeper, signals=everything.pick(channels), subsets=sweeper.subsets[:1])
            sweeps[frozenset(channels)] = other.component_bands(bands, f"Trying every band on {name}")[0]
        return sweeps[frozenset(channels)]

    sections = []
    for title, sets in groups.items():
        found = {name: _find(everything, wanted) for name, wanted in sets.items()}
        remarks = " ".join(_describe(name, *own) for name, own in found.items())
        usable = {name: channels for name, (channels, missing) in found.items() if _is_usable(channels, missing)}
        made = {name: sweep(name, channels) for name, channels in usable.items()}
        sections.append(_section(title, remarks, made, bands, own.best))
    return sections


def _section(title: str, remarks: str, sweeps: Mapping[str, Sweep], bands: BandList, band: int) -> Section:
    if len(sweeps) < 2:
        return Section(title, [f"{remarks} That leaves nothing to compare."])
    scores = [sweep.finding(name, band) for name, sweep in sweeps.items()]
    contrasts = Contrasts(file_name(title), scores, plot=(figures.band_maps, figures.by_band(bands, sweeps)))
    caption = "With CSP. Held out, each set chooses its own band in training; as published, all use the recipe's best."
    return contrasts.section(title, [remarks], caption)


def _find(trials: Trials, wanted: Sequence[str]) -> tuple[list[str], list[str]]:
    """The channels that there are, and the entries that match none. A rig's EMG pairs stand for its EMG."""
    names, types = trials.layout.channel_names, trials.layout.channel_types
    streams = [stream for one in trials.recordings for stream in (one.rig or {}).get("streams", ())]
    pairs = {pair["name"] for stream in streams for pair in stream.get("bipolar", ())}
    matches = {}
    for entry in wanted:
        if entry.casefold() in _TYPES:
            own = [name for name, kind in zip(names, types, strict=True) if kind == entry.casefold()]
        else:
            own = [name for name in names if name.casefold() == entry.casefold()]
        if entry.casefold() == "emg" and pairs.intersection(own):
            own = [name for name in own if name in pairs]
        matches[entry] = own
    channels = [name for name in names if any(name in own for own in matches.values())]
    return channels, [entry for entry, own in matches.items() if not own]


def _is_usable(channels: Sequence[str], missing: Sequence[str]) -> bool:
    """A set does without a few of its channels, but not without a whole type."""
    return len(channels) > max(len(missing), 1) and not any(entry.casefold() in _TYPES for entry in missing)


def _describe(name: str, channels: Sequence[str], missing: Sequence[str]) -> str:
    lacking = f"there is no usable {listing(missing, 13)}" if missing else "it has only one channel"
    if not _is_usable(channels, missing):
        return f"{name} is left out: {lacking}."
    members = listing(channels, 13) if len(channels) <= 13 else f"{len(channels)} channels"
    return f"{name}: {members} ({lacking})." if missing else f"{name}: {members}."
