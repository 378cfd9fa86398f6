"""The effects as a part of a result."""

from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from mien.analysis.base.arrays import SignalInfo
from mien.analysis.effects.factors import BIN
from mien.analysis.effects.statistics import ALPHA
from mien.analysis.report import apa, effect_methods, effect_sections, effect_sentences
from mien.analysis.report.drawing.blocks import ReportTable, Section
from mien.analysis.report.measured import Measured
from mien.analysis.report.part import Part, Tile
from mien.analysis.report.sentences import count
from mien.analysis.trials.trials import RecordingSummary


@dataclass(frozen=True)
class EffectsPart(Part):
    measured: Measured

    def recordings(self) -> list[tuple[RecordingSummary, SignalInfo]]:
        return list(zip(self.measured.recordings, self.measured.layouts, strict=True))

    def answer(self) -> str:
        return effect_sentences.answer(self.measured)

    def shows_nothing(self) -> bool:
        if effect_sentences.leads_with_design(self.measured):
            return not (self.measured.statistics.anova["p"] < ALPHA).any()
        row = effect_sentences.headline_row(self.measured)
        return row is None or not row.p_corrected < ALPHA

    def tiles(self) -> list[Tile]:
        measured = self.measured
        tiles = self._design_tiles() if effect_sentences.leads_with_design(measured) else self._contrast_tiles()
        sources = count(len(measured.recordings), "table" if measured.is_of_tables else "recording")
        tiles.append(Tile("Participants", str(len(measured.people)), f"in {sources}"))
        kept = int((measured.trials["rejected"] == "").sum())
        tiles.append(Tile("Trials kept", str(kept), f"of {len(measured.trials)}"))
        return tiles

    def _contrast_tiles(self) -> list[Tile]:
        measured = self.measured
        row = effect_sentences.headline_row(measured)
        if row is None:
            return []
        detail = measured.unit(row.measure)
        if pd.notna(row.p):
            detail = f"{detail or 'difference'}, 95% CI {apa.interval(row)}"
        title = f"{measured.label(row.measure)}, {measured.contrast_label(row.contrast)}"
        return [
            Tile(title, apa.number(row.difference, apa.scale(row)), detail),
            Tile("Effect size d", apa.statistic(row.d), f"over {row.over.removesuffix(' and items')}"),
        ]

    def _design_tiles(self) -> list[Tile]:
        """The first measure's interaction of all factors."""
        anova = self.measured.statistics.anova
        factors = set(self.measured.statistics.factors.levels) | {BIN}
        rows = list(anova[anova["measure"] == anova["measure"].iloc[0]].itertuples())
        row = max(rows, key=lambda row: (factors.issuperset(row.term.split(":")), row.term.count(":")))
        title = f"{self.measured.label(row.measure)}, {self.measured.term_label(row.term)}"
        detail = f"df {apa.degrees(row.df1)}, {apa.degrees(row.df2)}; {apa.p_text(row.p)}"
        return [Tile(title, f"F = {apa.statistic(row.F)}", detail)]

    def warnings(self) -> list[str]:
        return effect_sentences.warnings(self.measured)

    def methods(self) -> list[str]:
        return effect_methods.methods(self.measured)

    def sections(self) -> list[Section]:
        return effect_sections.effect_sections(self.measured)

    def kept_trials(self) -> list[ReportTable]:
        return [effect_sections.kept_trials(self.measured)]

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"ANOVA": self.measured.statistics.anova, "Effects": self.measured.effects}
        return {caption: table for caption, table in tables.items() if len(table)}

    def summary(self) -> dict[str, Any]:
        measured = self.measured
        statistics = measured.statistics
        return {
            "effects": measured.effects.to_dict("records"),
            "anova": statistics.anova.to_dict("records"),
            "clusters": measured.clusters.to_dict("records"),
            "measures": {
                name: {"kind": one.kind, "unit": measured.unit(name), "channels": one.channels, "change": one.change}
                for name, one in measured.definitions.items()
            },
            "variances": [
                {"measure": measure, "contrast": text, **asdict(test.variances)}
                for (measure, text), test in statistics.tests.items()
                if test.variances
            ],
        }
