"""One recording, from its file to a table of trials. What comes back is small, so any number can be analysed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.cleaning.recording import unbroken_pieces
from mien.analysis.effects.design import COUNT, columns_in_use
from mien.analysis.measures.definitions import Available, Definition, define
from mien.analysis.measures.heartbeats import LEAST_RATE, heart_rate
from mien.analysis.measures.values import answer_values, in_unit, is_in_siemens, scalp_values, signal_values
from mien.analysis.recipes.contrasts import parse_contrast
from mien.analysis.recipes.schema import EpochSettings, Recipe
from mien.analysis.trials.on_demand import EpochsOnDemand, cut_on_demand
from mien.analysis.trials.recordings import Input
from mien.analysis.trials.screening import is_dead, rejection_reasons, worst_channels
from mien.analysis.trials.sources import (
    NOT_SIGNALS,
    CutRecording,
    load_cleaned,
    paired_electrodes,
    trial_table,
)
from mien.analysis.trials.trials import RecordingSummary, fingerprints
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.rigs.channel_types import types_of

_FIRST_COLUMNS = ["participant", "session", "block", "trial", "condition"]
_BOOKKEEPING = ["onset", "offset", "duration", "label", "phase", "practice", "valid", "task", "run", "step", "stream"]
_MOMENT_S = 0.1
NAMELESS = "unnamed"
_NO_TRIALS = ("practice", "another class", "no class")


@dataclass
class MeasuredRecording:
    summary: RecordingSummary
    trials: pd.DataFrame
    """Its rows of trials.csv."""
    layout: SignalInfo
    """Of its good channels."""
    epoch: tuple[float, float]
    fingerprint: bytes = b""
    """The same for two copies of one recording."""
    definitions: list[Definition] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    cells: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Describes the rows of the courses and scalps: kept trials, or means of those that no contrast tells apart."""
    courses: dict[str, tuple[Array, Array]] = field(default_factory=dict)
    """By measure: the times, and the values, (n_cells, n_times)."""
    scalps: dict[str, tuple[tuple[str, ...], Array]] = field(default_factory=dict)
    """By measure: the EEG channels, and the values, (n_cells, n_channels)."""


@dataclass(frozen=True)
class _Screened:
    """Epochs of all channels, and which of them can be used."""

    loaded: Any
    """The Session that they were cut from, or a caller's own epochs."""
    epochs: EpochsOnDemand
    layout: SignalInfo
    swings: Array
    """From peak to peak, (n_epochs, n_channels)."""
    bad: list[str]
    good: list[int]
    """The body signals that are not bad."""
    table: pd.DataFrame
    """A row for each epoch, with the column `rejected`."""

    @property
    def kept(self) -> Array:
        return np.asarray(self.table["rejected"] == "")


def measure_recording(given: Input, recipe: Recipe, keep_trials: bool) -> MeasuredRecording:
    """Clean, cut, reject and measure. Without `keep_trials`, time courses are averaged before they are returned."""
    loaded, applied = load_cleaned(given, recipe.clean)
    cut, epochs = cut_on_demand(given, loaded, _epoch_settings(recipe))
    try:
        measured = _measure(_screen(cut, epochs, loaded, recipe.epochs.reject), cut, recipe)
    except InputError as error:
        raise InputError(f"{given.name}: {error}") from None
    measured.summary = replace(measured.summary, cleaning=applied)
    if not keep_trials:
        attributes = measured.cells.drop(columns=[name for one in measured.definitions for name in one.columns])
        _average_cells(measured, columns_in_use([parse_contrast(text) for text in recipe.contrasts], attributes))
    return measured


def _epoch_settings(recipe: Recipe) -> EpochSettings:
    """Without a window of their own, epochs span the baseline and the measures' windows."""
    settings = recipe.epochs
    windows = [measure.window for measure in recipe.measures.values() if not measure.answer]
    if settings.window or not all(windows):
        return settings
    # Answers alone need only a moment. Epochs as long as a phase would lose the trials that a quick key ended.
    spans = [*(windows or [(0.0, _MOMENT_S)]), settings.baseline]
    edges = [0.0, *(edge for span in spans if span for edge in span)]
    return settings.model_copy(update={"window": (min(edges), max(edges))})


def _screen(cut: CutRecording, epochs: EpochsOnDemand, loaded: Any, limits: Mapping[str, float]) -> _Screened:
    info, swings = epochs.info, epochs.swings()
    layout = SignalInfo(float(info["sfreq"]), tuple(info.ch_names), tuple(types_of(info)), float(cut.epochs.tmin))
    is_bad = is_dead(swings) | np.isin(layout.channel_names, info["bads"])
    good = np.flatnonzero(~is_bad & ~np.isin(layout.channel_types, NOT_SIGNALS)).tolist()
    table = trial_table(cut.epochs, cut.classes, cut.summary.name)
    table["rejected"] = rejection_reasons(swings[:, good], layout.pick(good), limits)
    table.loc[table["condition"].isna(), "rejected"] = "another class"
    return _Screened(loaded, epochs, layout, swings, np.array(layout.channel_names)[is_bad].tolist(), good, table)


def _measure(screened: _Screened, cut: CutRecording, recipe: Recipe) -> MeasuredRecording:
    layout, table, kept = screened.layout, screened.table, np.flatnonzero(screened.kept)
    types = dict(zip(layout.channel_names, layout.channel_types, strict=True))
    trials = _all_trials(table, cut)
    available = Available(
        types={name: kind for name, kind in types.items() if kind != "stim"},
        paired=paired_electrodes(cut.summary),
        answers=list(trials.columns.drop([*_FIRST_COLUMNS, "rejected"])),
        epoch=(layout.start_time, layout.start_time + screened.epochs.size / layout.rate),
        has_baseline=bool(recipe.epochs.baseline),
        phase_length=float(table["duration"].min()) if "phase" in table and "duration" in table else np.inf,
    )
    summary = replace(
        cut.summary,
        kept=len(kept),
        dropped=cut.summary.dropped | table["rejected"][~screened.kept].value_counts().to_dict(),
        bad_channels=tuple(name for name in screened.bad if types[name] not in NOT_SIGNALS),
        channel_count=len(types),
    )
    measured = MeasuredRecording(summary, trials, layout.pick(screened.good), available.epoch)
    measured.definitions = define(recipe.measures, available)
    values = pd.DataFrame(np.nan, trials.index, [name for one in measured.definitions for name in one.columns])
    for definition in measured.definitions:
        if definition.answer:
            values.loc[kept, definition.name] = answer_values(definition, trials.loc[kept])
        elif columns := _of_signal(definition, screened, recipe.epochs.baseline, measured):
            values.loc[kept, definition.columns] = np.column_stack(columns)
    trials = _with_measures(trials, values, measured.definitions)
    measured.trials, measured.cells = trials.reset_index(drop=True), trials.loc[kept].reset_index(drop=True)
    swings = screened.swings[:, screened.good]
    measured.fingerprint = fingerprints(np.append(swings, values)[None])[0]
    measured.warnings += _rejection_warnings(swings, measured.layout, recipe.epochs.reject)
    return measured


def _rejection_warnings(swings: Array, layout: SignalInfo, limits: Mapping[str, float]) -> Iterator[str]:
    for kind in sorted(limits.keys() - set(layout.channel_types)):
        yield f"`reject` has a limit for {kind}, but there is no good channel of that type."
    if worst := worst_channels(swings, layout, limits):
        advice = " Name a faulty electrode under `interpolate`." if len(worst) < len(layout.channel_names) / 2 else ""
        yield f"Most trials are over the limit in {listing(worst)}.{advice}"


def _of_signal(
    definition: Definition, screened: _Screened, baseline: tuple[float, float] | None, measured: MeasuredRecording
) -> list[Array]:
    """The columns of one measure for the kept trials. Its course, scalp and warnings go into `measured`."""
    epochs, layout, bad, kept = screened.epochs, screened.layout, screened.bad, screened.kept
    usable = [name for name in definition.channels if name not in bad]
    if lost := [name for name in definition.channels if name in bad]:
        if not usable or definition.kind == "asymmetry":
            measured.warnings.append(f"there is no {definition.name}, because {listing(lost)} is flat or bad.")
            return []
        measured.warnings.append(f"{definition.name} was measured without {listing(lost)}, which is flat or bad.")
    if not kept.any():
        return []
    rows = [layout.channel_names.index(name) for name in usable]
    if definition.kind == "heart_rate":
        signals = np.stack(
            [_heart_rates(screened.loaded, epochs, row, definition.channel_type) for row in rows], axis=1
        )
    else:
        stored = epochs.take(rows)
        signals = in_unit(stored, definition.channel_type)
        if definition.channel_type == "gsr" and not is_in_siemens(stored):
            measured.warnings.append(f"{definition.name} is in the file's own unit, which may not be µS.")
    values = signal_values(definition, signals[kept], layout, baseline)
    if missing := int(np.isnan(values.columns[0]).sum()):
        why = "no regular heartbeat was found" if definition.kind == "heart_rate" else "the signal is missing or zero"
        measured.warnings.append(f"{definition.name} has no value in {missing} of {kept.sum()} trials, where {why}.")
    measured.courses[definition.name] = (values.times, values.course)
    if definition.channel_type == "eeg":
        good = measured.layout
        eeg = tuple(name for name, kind in zip(good.channel_names, good.channel_types, strict=True) if kind == "eeg")
        rows = [layout.channel_names.index(name) for name in eeg]
        measured.scalps[definition.name] = (eeg, scalp_values(definition, epochs, rows, layout, baseline)[kept])
    return values.columns


def _heart_rates(loaded: Any, epochs: EpochsOnDemand, row: int, kind: str) -> Array:
    """(n_trials, n_samples). Beats are found in the continuous signal, where there is one."""
    rate = epochs.info["sfreq"]
    if rate < LEAST_RATE[kind]:
        cause = f"heartbeats cannot be timed in {epochs.info.ch_names[row]} at {rate:g} Hz"
        raise InputError(cause, fix=f"record or resample it at {LEAST_RATE[kind]:g} Hz or more")
    if isinstance(loaded, mne.BaseEpochs):
        return np.array([heart_rate(wave, rate, kind) for wave in epochs.take([row])[:, 0]])
    wave = epochs.continuous[row]
    rates = np.full(len(wave), np.nan)
    for piece in unbroken_pieces(loaded.raw):
        rates[piece] = heart_rate(wave[piece], rate, kind)
    return np.asarray(rates[epochs.firsts[:, None] + np.arange(epochs.size)])


def _all_trials(table: pd.DataFrame, cut: CutRecording) -> pd.DataFrame:
    """With the trials that have no epoch, in the order of recording. An epoch's row keeps its number as its index."""
    if len(cut.left_out):
        table = pd.concat([table, cut.left_out.rename(columns={"reason": "rejected"})], ignore_index=True)
        table = table.sort_values(["onset", "trial"], kind="stable")
    table = table[~table["rejected"].isin(_NO_TRIALS)]
    defaults = {
        "participant": cut.summary.participant,
        "session": cut.summary.name,
        "block": "",
        "trial": table.index + 1,
    }
    table = table.assign(**{name: value for name, value in defaults.items() if name not in table})
    for name in ("participant", "session", "block", "condition"):
        table[name] = table[name].astype(object).fillna("").astype(str)
    table["participant"] = table["participant"].replace("", NAMELESS)
    others = [name for name in table if name not in (*_FIRST_COLUMNS, *_BOOKKEEPING, "rejected")]
    return table[[*_FIRST_COLUMNS, *others, "rejected"]].rename(columns=str)


def _with_measures(trials: pd.DataFrame, values: pd.DataFrame, definitions: Sequence[Definition]) -> pd.DataFrame:
    """A measure takes the place of the answer that it is named after. Another column of its name is renamed."""
    trials = trials.drop(columns=[one.name for one in definitions if one.name == one.answer])
    trials = trials.rename(columns={name: f"condition_{name}" for name in values})
    return trials.join(values)


def _average_cells(measured: MeasuredRecording, columns: list[str]) -> None:
    groups = measured.cells.groupby(list(dict.fromkeys(["participant", *columns])), dropna=False, sort=False)
    numbers = groups.ngroup().to_numpy()
    for arrays in (measured.courses, measured.scalps):
        for name, (axis, values) in arrays.items():
            arrays[name] = (axis, pd.DataFrame(values).groupby(numbers).mean().to_numpy())  # type: ignore[assignment]
    measured.cells = groups.size().rename(COUNT).reset_index()
