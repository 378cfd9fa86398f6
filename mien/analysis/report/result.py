"""What `analyze` returns."""

from html import escape
from pathlib import Path

import pandas as pd

from mien.analysis.report import overview
from mien.analysis.report.findings import Findings, Participant

__all__ = ["Participant", "Result"]

_MOST_ROWS = 30  # of a table in a notebook


class Result(Findings):
    """What an analysis found. Scores are fractions; with several participants, the mean of each one's own."""

    @property
    def sentence(self) -> str:
        """The result, and the claim that it supports."""
        return overview.answer(self)

    @property
    def warnings(self) -> list[str]:
        """What could make the result mean less than it seems to."""
        return overview.warnings(self)

    def save(self, folder: str | Path) -> Path:
        """Write report.html, results.json, the tables and the model.

        Parameters
        ----------
        folder : str or Path
            It is made if need be. An earlier analysis in it is replaced. A file of it that you edited is kept.

        Returns
        -------
        Path
            That of the report.
        """
        from mien.analysis.report.files import write_results  # drawing takes a second to import

        return write_results(self, Path(folder))

    def __repr__(self) -> str:
        return f"<Result: {self.sentence}>"

    def _repr_html_(self) -> str:
        """The answer, what to bear in mind, and each part's tables. Users' text stays text."""
        blocks = [f"<p><strong>{escape(self.sentence)}</strong></p>"]
        if self.warnings:
            items = "".join(f"<li>{escape(warning)}</li>" for warning in self.warnings)
            blocks.append(f"<p>Read with care:</p><ul>{items}</ul>")
        for part in overview.parts_of(self):
            blocks += [_as_html(caption, table) for caption, table in part.tables().items() if len(table)]
        # Without these classes, a notebook reads the text between two dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(blocks)}</div>'


def _as_html(caption: str, table: pd.DataFrame) -> str:
    is_named = not isinstance(table.index, pd.RangeIndex)
    rows = table.to_html(
        index=is_named, index_names=False, max_rows=_MOST_ROWS, na_rep="–", float_format="{:.3g}".format
    )
    return f"<p>{escape(caption)}</p>{rows}"
