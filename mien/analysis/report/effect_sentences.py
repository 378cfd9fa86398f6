"""Effects in sentences."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from importlib import metadata
from typing import Any

import pandas as pd
from scipy import stats

from mien import __version__
from mien.analysis.effects.clusters import PERMUTATIONS
from mien.analysis.effects.statistics import ALPHA
from mien.analysis.measures.wording import describe, span_text
from mien.analysis.report import cleaning_report
from mien.analysis.report.measured import Measured
from mien.analysis.report.sentences import count, p_text
from mien.inputs.names import listing

_MANY_LOST, _FEW_PEOPLE = 0.25, 6


def number(value: float, like: float | None = None) -> str:
    """With the decimals that give `like`, by default the value itself, three digits. A dash for NaN."""
    if math.isnan(value):
        return "–"
    size = abs(value if like is None or math.isnan(like) else like)
    decimals = min(max(2 - math.floor(math.log10(size)), 0), 6) if size else 2
    return f"{value:z.{decimals}f}".replace("-", "−")


def interval(row: Any) -> str:
    """Of a row of the effects."""
    return f"{number(row.low, scale(row))} to {number(row.high, scale(row))}"


def scale(row: Any) -> float:
    """The size that sets the decimals of a row's difference and interval."""
    return abs(row.difference) if math.isnan(row.low) else float(max(abs(row.low), abs(row.high)))


def degrees(df: float) -> str:
    """Whole for Student's test, and with a decimal for Welch's."""
    return "–" if math.isnan(df) else f"{df:.1f}".removesuffix(".0")


def headline_row(measured: Measured) -> Any:
    """The effect with the smallest p, which Holm's correction allows for. None if there is no effect."""
    return next(measured.effects.sort_values("p", kind="stable").itertuples(), None)


def answer(measured: Measured) -> str:
    """The clearest effect, whom it is about, and how many tests it is one of."""
    tests, row = int(measured.effects["p"].notna().sum()), headline_row(measured)
    held = int((measured.effects["p_holm"] < ALPHA).sum())
    people = count(len(measured.people), "participant")
    opening = f"over {people}" if measured.over == "participants" else "in one person"
    if measured.simulated:
        opening = f"in simulated data, {opening}"
    if row is None:
        text = f"{opening}, {listing(measured.definitions)} could be measured, but no contrast could be tested."
    elif tests > 1 and not held:
        text = f"{opening}, none of {tests} tests showed an effect after Holm's correction. In the nearest, "
        text += effect(measured, row)
    else:
        text = f"{opening}, {effect(measured, row)}"
        if tests > 1:
            text += f" Of {tests} tests, {held} held after Holm's correction."
    if measured.over == "trials":
        text += " This is about that person, not about people in general."
    return text[0].upper() + text[1:]


def effect(measured: Measured, row: Any) -> str:
    """One row of the effects as a sentence. It begins with the measure's name, in the recipe's own letters."""
    cells, unit = measured.contrasts[row.contrast].cells, measured.definitions[row.measure].unit
    amount = f"{number(row.difference, scale(row))}{unit if unit == '%' else f' {unit}'}".rstrip()
    if math.isnan(row.p):
        return f"{row.measure} was {amount} for {row.contrast}, from too few {row.over} for a test."
    details = [f"95% interval {interval(row)}", f"t({degrees(row.df)}) = {number(row.t, 1)}", p_text(row.p)]
    if measured.effects["p"].notna().sum() > 1:
        details.append(f"Holm's {p_text(row.p_holm)}")
    details.append(f"d = {number(row.d, 1)}")
    if row.over == "trials":
        details.append(count(row.n, "trial"))
    holds = row.p_holm < ALPHA
    if len(cells) == 2 and cells[0].weight == -cells[1].weight:
        one, other = (cell.name for cell in sorted(cells, key=lambda cell: -cell.weight))
        direction = "higher" if row.difference > 0 else "lower"
        claim = f"was {direction} for {one} than for" if holds else f"did not differ reliably between {one} and"
        return f"{row.measure} {claim} {other} (difference {amount}, {', '.join(details)})."
    claim = "differed" if holds else "did not differ reliably"
    if len(cells) > 1:
        return f"{row.measure}'s contrast {row.contrast} {claim} from zero ({amount}, {', '.join(details)})."
    return f"{row.measure} {claim} from zero for {row.contrast} ({amount}, {', '.join(details)})."


def warnings(measured: Measured) -> list[str]:
    """Those of the analysis, and what the counts of trials and people show."""
    found, trials = list(measured.warnings), measured.trials
    lost = trials["rejected"] != ""
    shares = lost.groupby(trials["participant"]).agg(["sum", "size"])
    heavy = shares[(shares["sum"] > _MANY_LOST * shares["size"]) & (shares["sum"] < shares["size"])]
    if len(heavy):
        counts = (f"{name} ({gone} of {total})" for name, gone, total in heavy.itertuples())
        found.append(f"Over a quarter of the trials were left out: {listing(counts, 30)}.")
    table = pd.crosstab(trials["condition"], lost)
    if min(table.shape) > 1 and stats.chi2_contingency(table).pvalue < 0.01:
        rates = listing(f"{name} {share:.0%}" for name, share in lost.groupby(trials["condition"]).mean().items())
        found.append(f"The conditions lost different shares of their trials ({rates}), which can bias a contrast.")
    if measured.over == "participants" and len(measured.people) < _FEW_PEOPLE:
        found.append(
            f"With {len(measured.people)} participants, the t-tests lean on the assumption of a normal distribution, "
            f"and no cluster in time can reach p < {ALPHA:g}."
        )
    if measured.simulated and not all(recording.simulated for recording in measured.recordings):
        found.append("Simulated and real recordings are mixed in this analysis.")
    return found


def methods(measured: Measured) -> list[str]:
    """Three paragraphs: the signals, the measures and the tests."""
    recipe, trials = measured.recipe, measured.trials
    source = count(len(measured.recordings), "simulated recording" if measured.simulated else "recording")
    libraries = f"MNE-Python {metadata.version('mne')} and SciPy {metadata.version('scipy')}"
    rates = listing(f"{rate:g}" for rate in sorted({round(layout.rate, 1) for layout in measured.layouts}))
    signals = [
        f"We analysed {source} of {count(len(measured.people), 'participant')} with mien {__version__} (recipe "
        f"{recipe.name}), {libraries}.",
        recipe.methods,
        *cleaning_report.methods(recipe, measured.recordings),
    ]
    if any(one.channels for one in measured.definitions.values()):
        span = span_text(recipe.epochs.window or measured.epoch)
        signals.append(f"Epochs ran {span} around each trial's marker, at {rates} Hz.")
    if recipe.epochs.baseline:
        signals.append(f"The baseline ran {span_text(recipe.epochs.baseline)}.")
    kept = trials["rejected"] == ""
    counts = kept.groupby(trials["condition"]).agg(["sum", "size"])
    by_condition = listing((f"{name} {own} of {total}" for name, own, total in counts.itertuples()), 12)
    signals.append(f"Of {len(trials)} trials, {kept.sum()} were kept ({by_condition}).")
    if measured.left_out:
        signals.append(f"Left out altogether, for the reasons in the warnings: {listing(measured.left_out, 30)}.")
    return [" ".join(filter(None, signals)), " ".join(_measures(measured)), " ".join(_tests(measured))]


def _measures(measured: Measured) -> Iterator[str]:
    """Those that differ only in their one channel share a sentence."""
    alike = defaultdict(list)
    for one in measured.definitions.values():
        alike[replace(one, name="", channels=("its channel",)) if len(one.channels) == 1 else one].append(one)
    for shared, own in alike.items():
        if len(own) == 1:
            yield f"The measure {own[0].name} was {describe(own[0])}."
        else:
            names = ", ".join(f"{one.name} (channel {one.channels[0]})" for one in own)
            yield f"Each of {names} was {describe(shared)}."


def _tests(measured: Measured) -> list[str]:
    if measured.over == "participants":
        sentences = [
            "Trials were averaged within each participant. A contrast within participants was tested by a two-sided "
            "one-sample t-test of their differences, with Cohen's dz as its effect size (d)."
        ]
        if (measured.effects["df"].dropna() != measured.effects["n"][measured.effects["df"].notna()] - 1).any():
            sentences.append("Groups were compared by Welch's t-test, with d from their pooled standard deviation.")
        how = "flipping the signs of participants' differences, or exchanging participants between groups"
    else:
        sentences = [
            "Contrasts were tested over one person's trials by two-sided t-tests (Welch's between kinds of trial), "
            "with d from the pooled standard deviation. They support no claim about other people."
        ]
        how = "exchanging trials between the sides of a contrast, or flipping their signs where it has one side"
    if measured.recipe.contrasts:
        sentences.append(f"The contrasts were {'; '.join(measured.contrasts)}.")
    elif len(measured.contrasts) > 1:
        sentences.append("Every pair of conditions was compared.")
    if (tests := int(measured.effects["p"].notna().sum())) > 1:
        sentences.append(f"Holm's correction was applied over all {tests} tests; the 95% intervals are uncorrected.")
    sentences.append("The windows were set by the recipe, not chosen from the data by the software.")
    if any(view.courses for view in measured.views.values()):
        sentences.append(
            "Time courses were tested from the marker on by a cluster permutation test (threshold p < "
            f"{ALPHA:g}, two-sided; cluster mass; up to {PERMUTATIONS} permutations, seed "
            f"{measured.recipe.evaluation.seed}), {how}. It corrects for time, not for the number of contrasts."
        )
    return sentences
