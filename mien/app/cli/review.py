"""`mien review`: the review page in a window of its own, or decisions from a table."""

from pathlib import Path
from typing import Any

import typer

from mien.analysis.review.importing import import_decisions
from mien.analysis.review.review import Review, open_review
from mien.inputs.errors import InputError
from mien.inputs.names import listing


def show_review(path: Path, task: str | None, options: dict[str, Any]) -> None:
    from mien.analysis.review.trial_views import TrialViews
    from mien.app.launcher.frame import Window
    from mien.app.launcher.main import show_window
    from mien.app.launcher.review.page import ReviewPage

    typer.echo(f"Loading and cleaning {path}", err=True)
    review = open_review(path, task=task, **options)

    def make_window() -> Window:
        window = Window("mien review")
        window.show_page(ReviewPage(review, TrialViews(review), window.close))
        return window

    show_window(make_window, "the review", without_display="Decisions from a table need none: see --import.")
    rejected = sum(bool(verdict.rejected) for verdict in review.verdicts.values())
    typer.echo(f"{len(review.verdicts)} of {len(review.trials)} trials are decided, and {rejected} of them rejected.")


def import_table(path: Path, table: Path, task: str | None, options: dict[str, Any]) -> None:
    def review_of(named: str | None) -> Review:
        if task and named and task != named:
            raise InputError(f"it has rows of the task {named}.", file=table, fix="Leave --task out.")
        review = open_review(path, task=named or task, **options)
        if named and review.session.task not in ("", named):
            raise InputError(
                f"it has rows of the task {named}, and the recording is of {review.session.task}.", file=table
            )
        return review

    done = import_decisions(table, review_of)
    codes = f", with the codes {listing(done.codes)}" if done.codes else ""
    typer.echo(f"Saved decisions on {done.trials} trials, {done.rejected} of them rejected{codes}.")
    if done.passed_over:
        typer.echo(f"{done.passed_over} rows are about practice or invalid trials, which no analysis uses.")
    if done.overruled:
        typer.echo(
            f"{done.overruled} trials that had been rejected count again. U on the review page undoes the import."
        )
