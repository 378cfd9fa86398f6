"""The parts of a report on measures."""

from typing import Any

import pandas as pd

from mien.analysis.effects.cells import COLUMNS as CELL_COLUMNS
from mien.analysis.effects.statistics import ALPHA
from mien.analysis.measures.wording import describe, span_text
from mien.analysis.report import apa, effect_figures
from mien.analysis.report.drawing.blocks import Figure, ReportTable, Section
from mien.analysis.report.drawing.sheets import Sheets
from mien.analysis.report.effect_sentences import CORRECTIONS, effect, leads_with_design, terms
from mien.analysis.report.measured import Measured

Block = str | ReportTable | Figure

_MOST_DRAWN = 12
_MOST_ROWS = 60
_MOST_SENTENCES = 6
_MOST_CLUSTERS = 12


def effect_sections(measured: Measured) -> list[Section]:
    """The tables of tests, a section for each measure, and the tables that describe the cells."""
    names = list(measured.definitions)
    tests: list[Block] = [_effects(measured), *_anova(measured)]
    if leads_with_design(measured):
        tests.reverse()
    if len(names) > _MOST_DRAWN:
        tests.append(f"The first {_MOST_DRAWN} of the {len(names)} measures have figures. The tables hold them all.")
    drawn = names[:_MOST_DRAWN]
    sheets = Sheets()
    sections = [
        Section("Effects", tests),
        *(Section(measured.label(name), _of_measure(measured, name, sheets)) for name in drawn),
    ]
    if measured.statistics.confounds:
        sections.append(Section("Over the trials", [effect_figures.over_the_trials(measured, drawn)]))
    return [*sections, Section("Means and reliability", _descriptions(measured))]


def kept_trials(measured: Measured) -> ReportTable:
    """By condition: the trials, those that were left out for each reason, and those that were kept."""
    trials = measured.trials
    kept = trials["rejected"] == ""
    frame = kept.groupby(trials["condition"]).agg(trials="size", kept="sum")
    reasons = pd.crosstab(trials["condition"][~kept], trials["rejected"][~kept]).reindex(frame.index, fill_value=0)
    frame = frame.join(reasons).assign(share_kept=frame["kept"] / frame["trials"]).reset_index()
    return ReportTable("rejected", "The trials of each condition, and why any were left out.", frame, ("share_kept",))


def _anova(measured: Measured) -> list[Block]:
    anova = measured.statistics.anova
    if anova.empty:
        return []
    rows = [
        {
            "measure": measured.label(row.measure),
            "term": measured.term_label(row.term),
            "n": row.n,
            "df": f"{apa.degrees(row.df1)}, {apa.degrees(row.df2)}",
            "F": apa.statistic(row.F),
            "p": apa.p_value(row.p),
            "ε": apa.share(row.epsilon) if row.epsilon < 1 else "–",
            "ηp²": apa.share(row.partial_eta_squared),
        }
        for row in anova.itertuples()
    ]
    caption = (
        f"The design's terms, tested over {' or '.join(anova['over'].unique())}. Bold rows have p < .05, uncorrected."
    )
    if (anova["epsilon"] < 1).any():
        caption += " Degrees of freedom are corrected by Greenhouse and Geisser's ε."
    return [
        ReportTable("anova", caption, anova, shown=_MOST_ROWS, display=_filled(rows), bold=tuple(anova["p"] < ALPHA))
    ]


def _effects(measured: Measured) -> ReportTable:
    effects = measured.effects
    corrections = set(effects["correction"])
    corrected = f"{CORRECTIONS[min(corrections)]} p" if len(corrections) == 1 else "corrected p"
    rows = [
        {
            "measure": measured.label(row.measure),
            "contrast": measured.contrast_label(row.contrast) + ("" if row.side == "both" else " (one-sided)"),
            "family": row.family or "–",
            "over": row.over if effects["over"].nunique() > 1 else "–",
            "n": row.n,
            "difference": apa.number(row.difference, apa.scale(row)),
            "95% CI": apa.interval(row),
            "unit": measured.unit(row.measure) or "–",
            "t": apa.statistic(row.t),
            "df": apa.degrees(row.df),
            "p": apa.p_value(row.p),
            corrected: apa.p_value(row.p_corrected),
            "d": apa.statistic(row.d),
        }
        for row in effects.itertuples()
    ]
    within = "within each family" if effects["family"].nunique() > 1 else "over the whole table"
    over = " or ".join(effects["over"].unique())
    caption = f"Each contrast, tested over {over}. Bold rows hold after the correction {within}."
    holds = tuple(effects["p_corrected"] < ALPHA)
    return ReportTable("effects", caption, effects, shown=_MOST_ROWS if rows else 0, display=_filled(rows), bold=holds)


def _filled(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Without the columns that hold only dashes."""
    frame = pd.DataFrame(rows)
    return frame.loc[:, (frame != "–").any()]


def _descriptions(measured: Measured) -> list[Block]:
    statistics = measured.statistics
    cells = statistics.cells
    factors = list(cells.columns.drop(["measure", *CELL_COLUMNS]))
    sizes = cells[["low", "high", "mean"]].abs().max(axis=1).groupby(cells["measure"]).transform("max")
    rows = [
        {
            "measure": measured.label(row["measure"]),
            **{measured.label(name): measured.label(row[name]) if pd.notna(row[name]) else "–" for name in factors},
            "n": row["n"],
            "M": apa.number(row["mean"], size),
            "SD": apa.number(row["sd"], size),
            "95% CI": f"[{apa.number(row['low'], size)}, {apa.number(row['high'], size)}]"
            if pd.notna(row["low"])
            else "–",
            "trials": f"{row['trials_mean']:.1f} ({row['trials_min']} to {row['trials_max']})",
        }
        for row, size in zip(cells.head(_MOST_ROWS).to_dict("records"), sizes, strict=False)
    ]
    caption = (
        "Each cell, with the trials that a participant has in it. Where people have several cells, the interval is the "
        "one within participants, which serves to compare those cells."
    )
    reliability = statistics.reliability
    worded = [
        {
            "measure": measured.label(row.measure),
            "n": row.n,
            "split-half reliability": apa.share(row.split_half),
            "standardised measurement error": apa.number(row.sme),
            "unit": measured.unit(row.measure) or "–",
        }
        for row in reliability.itertuples()
    ]
    about_reliability = (
        "How well odd and even trials agree on each participant's mean (Spearman and Brown), and the typical standard "
        "error of a participant's cell mean."
    )
    files = {"trials": measured.trials, "means": measured.means, "means_wide": statistics.means_wide}
    if not measured.is_of_tables:
        files |= {"clusters": measured.clusters}
    if len(statistics.waveforms):
        files |= {"waveforms": statistics.waveforms}
    return [
        ReportTable("cells", caption, cells, shown=len(rows), display=pd.DataFrame(rows)),
        ReportTable("reliability", about_reliability, reliability, shown=_MOST_ROWS, display=_filled(worded)),
        *(ReportTable(name, "", frame, shown=0) for name, frame in files.items()),
    ]


def _of_measure(measured: Measured, name: str, sheets: Sheets) -> list[Block]:
    parts: list[Block] = [_capitalised(f"{describe(measured.definitions[name])}.")]
    if name in measured.statistics.anova_methods:
        parts.append(_capitalised(terms(measured, name)))
    effects = measured.effects[measured.effects["measure"] == name]
    if len(effects) > _MOST_SENTENCES:
        held = effects[effects["p_corrected"] < ALPHA]
        parts.append(
            f"Of its {len(effects)} contrasts, {len(held) or 'none'} held after correction. The table has them all."
        )
        effects = held.head(_MOST_SENTENCES)
    parts += [_capitalised(effect(measured, row)) for row in effects.itertuples()]
    clusters = measured.clusters
    clear = clusters[(clusters["measure"] == name) & (clusters["p"] < ALPHA)]
    if len(clear):
        found = [
            f"{measured.contrast_label(row.contrast)} {span_text((row.start, row.end))} ({apa.p_text(row.p)})"
            for row in clear.itertuples()
        ]
        more = f"; and {len(found) - _MOST_CLUSTERS} more in clusters.csv" if found[_MOST_CLUSTERS:] else ""
        are_fixed = any(measured.statistics.tests[name, text].of_these_stimuli for text in clear["contrast"])
        scope = ", for these stimuli" if are_fixed else ""
        parts.append(f"Clusters with corrected p < .05{scope}: {'; '.join(found[:_MOST_CLUSTERS])}{more}.")
    return [*parts, *effect_figures.figures(measured, name, sheets)]


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]
