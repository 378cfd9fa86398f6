"""What `analyze` returns."""

from pathlib import Path

from mien.analysis.report import overview
from mien.analysis.report.findings import Findings, Participant
from mien.analysis.report.notebook import as_html

__all__ = ["Participant", "Result"]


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
            It is made if need be. An earlier analysis in it is replaced, and nothing else.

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
        tables = {"Effects": self.effects}
        if self.participants:
            tables["Held-out trials, by true (rows) and predicted class"] = self.confusion
        return as_html(self.sentence, self.warnings, tables)
