"""The parts of a report on measures."""

import pandas as pd

from mien.analysis.effects.statistics import ALPHA
from mien.analysis.measures.wording import describe, span_text
from mien.analysis.report import effect_figures
from mien.analysis.report.drawing.blocks import Figure, ReportTable, Section
from mien.analysis.report.effect_sentences import degrees, effect, interval, number, scale
from mien.analysis.report.measured import Measured
from mien.analysis.report.sentences import p_text

Part = str | ReportTable | Figure

_MOST_DRAWN, _MOST_ROWS = 12, 60
_FEW_CONTRASTS, _MOST_SENTENCES = 3, 6


def effect_sections(measured: Measured) -> list[Section]:
    """The table of effects, and then a section for each measure."""
    names = list(measured.definitions)
    overview = _overview(measured)
    if len(names) > _MOST_DRAWN:
        overview.append(f"The first {_MOST_DRAWN} of the {len(names)} measures have figures. The tables hold them all.")
    return [Section("Effects", overview), *(Section(name, _of_measure(measured, name)) for name in names[:_MOST_DRAWN])]


def kept_trials(measured: Measured) -> ReportTable:
    """By condition: the trials, those that were left out for each reason, and those that were kept."""
    trials = measured.trials
    kept = trials["rejected"] == ""
    frame = kept.groupby(trials["condition"]).agg(trials="size", kept="sum")
    reasons = pd.crosstab(trials["condition"][~kept], trials["rejected"][~kept]).reindex(frame.index, fill_value=0)
    frame = frame.join(reasons).assign(share_kept=frame["kept"] / frame["trials"]).reset_index()
    caption = "The trials of each condition, and why any were left out. Rejection never looks at the condition."
    return ReportTable("rejected", caption, frame, ("share_kept",))


def _overview(measured: Measured) -> list[Part]:
    rows = [
        {
            "measure": row.measure,
            "contrast": row.contrast.replace(" - ", " − "),
            "n": row.n,
            "difference": number(row.difference, scale(row)),
            "95% interval": "–" if pd.isna(row.low) else interval(row),
            "unit": measured.definitions[row.measure].unit,
            "t": number(row.t, 1),
            "df": degrees(row.df),
            "p": _p(row.p),
            "Holm's p": _p(row.p_holm),
            "d": number(row.d, 1),
        }
        for row in measured.effects.itertuples()
    ]
    caption = (
        f"Each contrast, tested over {measured.over}. Bold rows hold after Holm's correction over the whole table."
    )
    holds = tuple(measured.effects["p_holm"] < ALPHA)
    shown = _MOST_ROWS if rows else 0
    return [
        ReportTable("effects", caption, measured.effects, shown=shown, display=pd.DataFrame(rows), bold=holds),
        ReportTable("trials", "", measured.trials, shown=0),
        ReportTable("means", "", measured.means, shown=0),
        ReportTable("clusters", "", measured.clusters, shown=0),
    ]


def _p(value: float) -> str:
    return "–" if pd.isna(value) else p_text(value).removeprefix("p ").removeprefix("= ")


def _of_measure(measured: Measured, name: str) -> list[Part]:
    what = describe(measured.definitions[name])
    own = measured.effects[measured.effects["measure"] == name]
    parts: list[Part] = [f"{what[0].upper()}{what[1:]}."]
    told = own
    if len(own) > _FEW_CONTRASTS:
        told = own[own["p_holm"] < ALPHA].nsmallest(_MOST_SENTENCES, "p").sort_index()
        held = int((own["p_holm"] < ALPHA).sum())
        parts.append(
            f"Of its {len(own)} contrasts, {held or 'none'} held after Holm's correction. The table has them all."
        )
    parts += [effect(measured, row) for row in told.itertuples()]
    clusters = measured.clusters
    clear = clusters[(clusters["measure"] == name) & (clusters["p"] < ALPHA)]
    if len(clear):
        found = [f"{row.contrast} {span_text((row.start, row.end))} ({p_text(row.p)})" for row in clear.itertuples()]
        more = f"; and {len(found) - 12} more in clusters.csv" if len(found) > 12 else ""
        parts.append(f"Clusters with p < {ALPHA:g}: {'; '.join(found[:12])}{more}.")
    return [*parts, *effect_figures.figures(measured, name)]
