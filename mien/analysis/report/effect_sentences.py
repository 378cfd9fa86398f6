"""Effects in sentences."""

import math
from typing import Any

import pandas as pd
from scipy import stats

from mien.analysis.effects.exclusions import is_excluded
from mien.analysis.effects.statistics import ALPHA
from mien.analysis.effects.terms import levels_in
from mien.analysis.report import apa
from mien.analysis.report.measured import Measured
from mien.analysis.report.sentences import count
from mien.inputs.names import listing

CORRECTIONS = {"holm": "Holm's", "fdr": "FDR-adjusted"}

_CONFOUNDED = "But condition and position in the session are confounded."
_MANY_LOST = 0.25
_FEW_PEOPLE = 6
_MOST_TERMS = 7  # those of three factors


def leads_with_design(measured: Measured) -> bool:
    """Whether the ANOVA is the question, since the recipe has a design and plans no contrast."""
    return bool(measured.recipe.design.names) and not measured.recipe.contrasts and not measured.statistics.anova.empty


def headline_row(measured: Measured) -> Any:
    """The first contrast, in the first measure that has a test of it. None if there is no effect."""
    effects = measured.effects
    first = effects[effects["contrast"] == next(iter(measured.statistics.contrasts), None)]
    return next(pd.concat([first.dropna(subset="p"), first, effects]).itertuples(), None)


def answer(measured: Measured) -> str:
    """The first effect, whom it is about, and how many tests it is one of."""
    is_one_person = measured.statistics.over != "participants"
    opening = "in one person" if is_one_person else f"over {count(len(measured.people), 'participant')}"
    if measured.simulated:
        opening = f"in simulated data, {opening}"
    row = headline_row(measured)
    tests = int(measured.effects["p"].notna().sum())
    if leads_with_design(measured):
        text = f"{opening}, {terms(measured, measured.statistics.anova['measure'].iloc[0])}"
        if measured.statistics.confounds:
            text += f" {_CONFOUNDED}"
    elif row is None:
        text = f"{opening}, {listing(measured.definitions)} could be measured, but no contrast could be tested."
    else:
        text = f"{opening}, {effect(measured, row)}"
        if tests > 1:
            held = int((measured.effects["p_corrected"] < ALPHA).sum())
            correction = "Holm's correction" if set(measured.effects["correction"]) == {"holm"} else "correction"
            text += f" Of {tests} tests, {held or 'none'} held after {correction}."
    if is_one_person:
        text += " This is about that person, not about people in general."
    return text[0].upper() + text[1:]


def effect(measured: Measured, row: Any) -> str:
    """One row of the effects as a sentence. It begins with the measure's label, in the recipe's own letters."""
    test = measured.statistics.tests[row.measure, row.contrast]
    cells = measured.statistics.contrasts[row.contrast].cells
    measure = measured.label(row.measure)
    contrast = measured.contrast_label(row.contrast)
    unit = measured.unit(row.measure)
    amount = f"{apa.number(row.difference, apa.scale(row))}{unit if unit == '%' else f' {unit}'}".rstrip()
    if math.isnan(row.p):
        return f"{measure} was {amount} for {contrast}. There is no test: {test.why_untested}."
    holds = row.p_corrected < ALPHA
    direction = "higher" if row.difference > 0 else "lower"
    if sorted(round(cell.weight, 9) for cell in cells) == [-1, 1]:  # a trend over three levels has two cells too
        first, second = (measured.cell_label(cell) for cell in sorted(cells, key=lambda cell: -cell.weight))
        claim = f"was {direction} for {first} than for {second}"
        if not holds and row.side != "both":
            claim = f"was not reliably {'higher' if row.side == 'greater' else 'lower'} for {first} than for {second}"
        elif not holds:
            claim = f"did not differ reliably between {first} and {second}"
        claim = f"{measure} {claim}"
        amount = f"difference = {amount}"
    else:
        differed = "differed" if holds else "did not differ reliably"
        claim = f"the contrast {contrast} in {measure} {differed} from zero"
        if len(cells) == 1:
            claim = f"{measure} {differed} from zero for {contrast}"
        amount = f"estimate = {amount}"
    scope = ", for these stimuli" if test.of_these_stimuli else ""
    if row.over == "participants and items":
        scope = ", with stimuli as a random factor"
    sentence = f"{claim}{scope}: {amount}, {_test_text(measured, row)}."
    if row.contrast in measured.statistics.confounds:
        sentence += f" {_CONFOUNDED}"
    return sentence


def _test_text(measured: Measured, row: Any) -> str:
    details = [f"95% CI {apa.interval(row)}", f"t({apa.degrees(row.df)}) = {apa.statistic(row.t)}", apa.p_text(row.p)]
    if row.side != "both":
        details[-1] += " (one-sided)"
    if measured.effects["p"][measured.effects["family"] == row.family].count() > 1:
        details.append(f"{CORRECTIONS[row.correction]} {apa.p_text(row.p_corrected)}")
    details.append(f"d = {apa.statistic(row.d)}")
    if not row.over.startswith("participants"):
        details.append(count(row.n, row.over.removesuffix("s")))
    elif row.n != len(measured.people):
        details.append(f"n = {row.n}")
    return ", ".join(details)


def terms(measured: Measured, measure: str) -> str:
    """A measure's rows of anova.csv as a sentence, which begins in lower case."""
    anova = measured.statistics.anova
    rows = anova[anova["measure"] == measure].dropna(subset="p")
    label = measured.label(measure)
    if rows.empty:
        return f"{label} does not vary enough for an ANOVA."
    told = rows if len(rows) <= _MOST_TERMS else rows[rows["p"] < ALPHA]
    parts = []
    for row in told.itertuples():
        name = measured.term_label(row.term)
        if ":" in row.term:
            what = f"{'an' if row.p < ALPHA else 'no reliable'} interaction of {name}"
        else:
            what = f"{'an' if row.p < ALPHA else 'no reliable'} effect of {name}"
        parts.append(f"{what}, {apa.f_test(row)}")
    if len(told) < len(rows):
        parts.append(f"no reliable effect in {len(rows) - len(told)} {'other ' if parts else ''}terms")
    if parts[1:]:
        parts[-1] = f"and {parts[-1]}"
    scope = ", for these stimuli," if measured.statistics.factors.item else ""
    if rows["over"].iloc[0] == "participants and items":
        scope = ", with stimuli as a random factor,"
    return f"{label} showed{scope} {'; '.join(parts)}."


def warnings(measured: Measured) -> list[str]:
    """Those of the analysis, and what the counts of trials and people show."""
    found = [*measured.warnings, *measured.statistics.warnings]
    for how in dict.fromkeys(measured.statistics.confounds.values()):
        contrasts = listing(text for text, its in measured.statistics.confounds.items() if its == how)
        firsts = levels_in(measured.trials["trial"][measured.statistics.position == 1])
        advice = ""
        if "first trial" in how and len(firsts) == 1:
            advice = f" To leave the first out, add `exclude: {{trials: [trial={firsts[0]}]}}`."
        found.append(
            f"Condition and position are confounded: {how}. Habituation or tiredness could explain {contrasts}. The "
            f"report shows each measure over the trials.{advice}"
        )
    trials = measured.trials[~is_excluded(measured.trials) & (measured.trials["condition"] != "")]
    lost = trials["rejected"] != ""
    shares = lost.groupby(trials["participant"]).agg(["sum", "size"])
    heavy = shares[(shares["sum"] > _MANY_LOST * shares["size"]) & (shares["sum"] < shares["size"])]
    if len(heavy):
        counts = (f"{name} ({gone} of {total})" for name, gone, total in heavy.itertuples())
        found.append(f"Over a quarter of the trials were left out: {listing(counts, 30)}.")
    if rates := _lopsided(lost, trials["condition"]):
        found.append(f"The conditions lost different shares of their trials ({rates}), which can bias a contrast.")
    for name, definition in measured.definitions.items():
        if not definition.channels or definition.correct_only:
            continue
        if rates := _lopsided(trials[name][~lost].isna(), trials["condition"][~lost]):
            found.append(f"The conditions lost different shares of their {name} ({rates}), which can bias a contrast.")
    if measured.statistics.over == "participants" and len(measured.people) < _FEW_PEOPLE:
        clusters = "" if measured.is_of_tables else ", and no cluster in time can reach p < .05"
        found.append(f"With {len(measured.people)} participants, the tests lean on a normal distribution{clusters}.")
    return found


def _lopsided(is_lost: pd.Series, conditions: pd.Series) -> str:
    """The share of its trials that each condition lost, if those differ by more than chance."""
    table = pd.crosstab(conditions, is_lost) if is_lost.any() else pd.DataFrame()
    if min(table.shape) < 2 or stats.chi2_contingency(table).pvalue >= 0.01:
        return ""
    return listing(f"{name} {share:.0%}" for name, share in is_lost.groupby(conditions).mean().items())
