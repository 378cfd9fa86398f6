"""The effects as a part of a result."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from mien.analysis.base.arrays import SignalInfo
from mien.analysis.effects.statistics import ALPHA
from mien.analysis.report import effect_sections, effect_sentences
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
        return not (self.measured.effects["p_holm"] < ALPHA).any()

    def tiles(self) -> list[Tile]:
        measured = self.measured
        tiles = []
        if row := effect_sentences.headline_row(measured):
            detail = measured.definitions[row.measure].unit
            if pd.notna(row.p):
                detail = f"{detail or 'difference'}, 95% interval {effect_sentences.interval(row)}"
            value = effect_sentences.number(row.difference, effect_sentences.scale(row))
            tiles.append(Tile(f"{row.measure}, {row.contrast}", value, detail))
            tiles.append(Tile("Effect size d", effect_sentences.number(row.d, 1), f"over {row.over}"))
        recordings = count(len(measured.recordings), "recording")
        tiles.append(Tile("Participants", str(len(measured.people)), f"in {recordings}"))
        kept = int((measured.trials["rejected"] == "").sum())
        tiles.append(Tile("Trials kept", str(kept), f"of {len(measured.trials)}"))
        return tiles

    def warnings(self) -> list[str]:
        return effect_sentences.warnings(self.measured)

    def methods(self) -> list[str]:
        return effect_sentences.methods(self.measured)

    def sections(self) -> list[Section]:
        return effect_sections.effect_sections(self.measured)

    def kept_trials(self) -> list[ReportTable]:
        return [effect_sections.kept_trials(self.measured)]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Effects": self.measured.effects}

    def summary(self) -> dict[str, Any]:
        return {
            "effects": self.measured.effects.to_dict("records"),
            "clusters": self.measured.clusters.to_dict("records"),
            "measures": {
                name: {"kind": one.kind, "unit": one.unit, "channels": one.channels, "change": one.change}
                for name, one in self.measured.definitions.items()
            },
        }
