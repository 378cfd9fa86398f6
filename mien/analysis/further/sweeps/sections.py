"""The classification studies of Boot (2009), each with the nested figure beside the published kind."""

from collections import Counter
from dataclasses import replace
from typing import Annotated

import pandas as pd
from pydantic import Field

from mien.analysis.evaluation.as_published import Published
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.features.band_power import Band
from mien.analysis.features.covariance import BandList, band_name
from mien.analysis.further.comparison import ConditionScore
from mien.analysis.further.contrasts import Contrasts
from mien.analysis.further.sweeps import figures
from mien.analysis.further.sweeps.channel_sets import ChannelSets, compare_sets
from mien.analysis.further.sweeps.run import Sweeper
from mien.analysis.further.sweeps.setting import band_of, bands_of, leading_steps, signals_after
from mien.analysis.further.sweeps.splits import Sweep, SweepSplits
from mien.analysis.further.t_tests import between
from mien.analysis.models.csp.pairwise_lda import pairs_of
from mien.analysis.report.drawing.blocks import Figure, ReportTable, Section
from mien.analysis.report.sentences import p_text
from mien.inputs.errors import InputError
from mien.inputs.names import listing

Repeats = Annotated[int, Field(ge=2, le=1000)]
Share = Annotated[float, Field(gt=0, lt=1)]

CHANNELS, COMPONENTS = "Two channels", "CSP"
_ONE_CHANNEL = "This takes at least two channels, and the recipe's steps leave one."


def two_spaces(dataset: Dataset, *, repeats: Repeats = 50, test: Share = 0.25) -> Section:
    """The best two channels against two CSP components, in the band of the recipe's `band_pass`."""
    title = "Channels against components"
    band, order = band_of(dataset)
    try:
        if not (sweeper := _sweeper(dataset, repeats, test, order)):
            return Section(title, [_ONE_CHANNEL])
        (pairs,) = sweeper.pairs(band)
        (components,) = sweeper.component_bands((band,), "Evaluating CSP")
    except InputError as error:  # choosing takes more trials than the recipe's own model, whose result stands
        return Section(title, [f"No pair could be chosen within the training folds: {error.on_one_line}"])
    contrasts = Contrasts("spaces", [pairs.finding(CHANNELS), replace(components.finding(COMPONENTS), choice="")])
    text = (
        f"In channel space the features are the log variance of two channels at {band_name(band)}. "
        f"{_describe_choices(pairs)} "
        "With CSP they are the log variance of two spatial filters, which need no such choice."
    )
    return contrasts.section(title, [text], "", [_scatter(sweeper, pairs, band), *_patterns(sweeper, band)])


def pair_sweep(dataset: Dataset, *, repeats: Repeats = 50, test: Share = 0.25, criterion: Share = 0.7) -> Section:
    """Every pair of channels, in the band of the recipe's `band_pass`."""
    band, order = band_of(dataset)
    if not (sweeper := _sweeper(dataset, repeats, test, order)):
        return Section("Channel pairs", [_ONE_CHANNEL])
    (pairs,) = sweeper.pairs(band)
    section = _pairs_section(sweeper, pairs, band, criterion)
    parts = [*section.parts, _scatter(sweeper, pairs, band), figures.confusions({CHANNELS: pairs})]
    return replace(section, parts=parts, published=_published(sweeper, pairs, "pairs of channels"))


def band_sweep(
    dataset: Dataset,
    *,
    repeats: Repeats = 50,
    test: Share = 0.25,
    criterion: Share = 0.7,
    pair_band: Band = (20.0, 40.0),
    leave_out: bool = False,
    channel_sets: dict[str, ChannelSets] | None = None,
) -> list[Section]:
    """Every band of the recipe's `best_band_csp_lda`, with CSP and on the pair of channels best in `pair_band`."""
    bands, order = bands_of(dataset)
    if not (sweeper := _sweeper(dataset, repeats, test, order, leave_out)):
        return [Section("Frequency bands", [_ONE_CHANNEL])]
    pairs = sweeper.pairs(pair_band)
    channels, components = sweeper.channel_bands(bands, pairs), sweeper.component_bands(bands)
    sections = [
        _pairs_section(sweeper, pairs[0], pair_band, None),
        _bands_section(sweeper, bands, pairs[0], channels[0], components[0], criterion),
    ]
    if leave_out:
        sections.append(_left_out(pairs, channels, components))
    return sections + compare_sets(dataset, sweeper, bands, components[0], channel_sets or {})


def _sweeper(dataset: Dataset, repeats: int, test: float, order: int, leave_out: bool = False) -> Sweeper | None:
    signals = signals_after(dataset, leading_steps(dataset))
    if len(signals.layout.channel_names) < 2:
        return None
    design = SweepSplits.of(dataset, repeats, test)
    return Sweeper(signals, design, design.subsets(leave_out), order, dataset.runner)


def _pairs_section(sweeper: Sweeper, pairs: Sweep, band: tuple[float, float], criterion: float | None) -> Section:
    plot = figures.pair_map, figures.by_pair(sweeper.signals.layout.channel_names, pairs)
    text = (
        f"All {len(pairs.names)} pairs of channels were tried at {band_name(band)}, each on the same "
        f"{sweeper.design.repeats} random splits. {_describe_winner(pairs)} {_describe_choices(pairs)}"
    )
    ranking = _ranked("pairs", "pair", pairs, "The pairs, best first.", 8)
    contrasts = Contrasts("best_pair", [pairs.finding(CHANNELS)], criterion, plot=plot)
    return contrasts.section("Channel pairs", [text], "The figures are those of the best pair.", [ranking])


def _bands_section(
    sweeper: Sweeper, bands: BandList, pairs: Sweep, channels: Sweep, components: Sweep, criterion: float
) -> Section:
    scores = [_on_pair(CHANNELS, pairs, channels), components.finding(COMPONENTS)]
    plot = figures.band_maps, figures.by_band(bands, {CHANNELS: channels, COMPONENTS: components})
    texts = [
        f"All {len(bands)} bands from {bands[0][0]:g} to {bands[-1][1]:g} Hz were tried, on the best two channels and "
        "with CSP. The held-out figures choose the pair and the band within each training fold.",
        f"Two channels. {_describe_winner(channels)} {_describe_choices(channels)}",
        f"CSP. {_describe_winner(components)} {_describe_choices(components)}",
    ]
    more: list[ReportTable | Figure] = [
        _ranked("bands_channels", "band", channels, "", 0),
        _ranked("bands_csp", "band", components, "", 0),
        figures.confusions({CHANNELS: channels, COMPONENTS: components}),
        _scatter(sweeper, pairs, bands[channels.best]),
        *_patterns(sweeper, bands[components.best]),
    ]
    contrasts = Contrasts("best_band", scores, criterion, plot=plot)
    published = _published(sweeper, components, "bands")
    return contrasts.section("Frequency bands", texts, "Each space has its best band.", more, published)


def _left_out(pairs: list[Sweep], channels: list[Sweep], components: list[Sweep]) -> Section:
    title, classes = "Each class left out", pairs[0].classes
    if len(pairs) == 1:
        return Section(title, ["With two classes, none can be left out."])
    names = ["all classes", *(f"without {name}" for name in classes)]
    with_csp = [sweep.finding(f"{COMPONENTS}, {name}") for name, sweep in zip(names, components, strict=True)]
    with_pair = [_on_pair(f"{CHANNELS}, {name}", *own) for name, *own in zip(names, pairs, channels, strict=True)]
    contrasts = Contrasts("left_out", [*with_csp, *with_pair], contrasted=len(with_csp))
    text = (
        f"The sweeps were repeated without each class in turn. Guessing then gives {1 / (len(classes) - 1):.0%} "
        f"instead of {1 / len(classes):.0%}, so compare the classes with each other: the one whose absence helps most "
        "is the hardest to tell from the rest."
    )
    return contrasts.section(title, [text], "Each row has its own best pair and band.")


def _on_pair(condition: str, pairs: Sweep, bands: Sweep) -> ConditionScore:
    return replace(bands.finding(condition), choice=f"{pairs.names[pairs.best]}, {bands.names[bands.best]}")


def _describe_winner(sweep: Sweep) -> str:
    text = f"On the test data {sweep.names[sweep.best]} was best, with {sweep.published:.1%}"
    if len(sweep.names) == 1:
        return f"{text}."
    second = sweep.ranking[1]
    tested = between(sweep.accuracies[sweep.best], sweep.accuracies[second], sweep.test_share)
    tests = f"{p_text(tested.published_p)} as published, {p_text(tested.corrected_p)} corrected"
    tests = "" if pd.isna(tested.corrected_p) else f" ({tests})"
    return f"{text}; {sweep.names[second]} came next with {sweep.means[second]:.1%}{tests}."


def _describe_choices(sweep: Sweep) -> str:
    counts = Counter(sweep.chosen).most_common()
    choices = listing([f"{sweep.names[at]} ({count} of {len(sweep.chosen)})" for at, count in counts], 3)
    return f"Without seeing their test trials, the training folds chose {choices}."


def _ranked(name: str, noun: str, sweep: Sweep, caption: str, shown: int) -> ReportTable:
    columns = {noun: sweep.names, "accuracy": sweep.means, "SD": sweep.accuracies.std(axis=1, ddof=1)}
    return ReportTable(name, caption, pd.DataFrame(columns).iloc[sweep.ranking], ("accuracy", "SD"), shown)


def _published(sweeper: Sweeper, sweep: Sweep, what: str) -> Published:
    design = sweeper.design
    how = f"{design.repeats} random {1 - design.test_share:.0%}/{design.test_share:.0%} splits"
    if design.groups["trial"].duplicated().any():
        how += " that put windows of one trial on both sides"
    return Published(sweep.published, f"{how}, keeping the best of {len(sweep.names)} {what} on the test data")


def _scatter(sweeper: Sweeper, pairs: Sweep, band: tuple[float, float]) -> Figure:
    names = sweeper.signals.layout.channel_names
    best = [names[at] for at in pairs_of(len(names))[pairs.best]]
    features = replace(sweeper, signals=sweeper.signals.pick(best)).log_variances((band,))[:, 0]
    return figures.scatter(features, best, sweeper.design, band_name(band))


def _patterns(sweeper: Sweeper, band: tuple[float, float]) -> list[Figure]:
    channels = sweeper.signals.layout.channel_names
    return figures.patterns(sweeper.covariances((band,)), channels, sweeper.design, band_name(band))
