"""Whether a model's cleaning can be repeated on a live stream, and with which steps."""

from mien.analysis.base.chain import Stateless
from mien.analysis.live.window_cleaning import SubtractBaseline, live_step
from mien.analysis.recipes.schema import Recipe
from mien.analysis.trials.screening import baseline_samples
from mien.analysis.trials.trials import Trials
from mien.inputs.names import listing


def live_cleaning(recipe: Recipe, trials: Trials) -> tuple[list[Stateless], str]:
    """For a model of these trials.

    Returns
    -------
    steps : list
        What makes of a raw window that which the model learned from.
    obstacle : str
        Empty, or why no steps can.
    """
    ran = [[one for one in recording.cleaning if one.channels] for recording in trials.recordings]
    steps, impossible = [], []
    for one in ran[-1]:
        if step := live_step(one.step, one.channels, one.sources, trials.layout):
            steps.append(step)
    for applied in ran:
        impossible += [one.step for one in applied if not live_step(one.step, one.channels, one.sources, trials.layout)]
    if recipe.epochs.baseline and recipe.windows:
        impossible.append("a baseline outside its window")
    elif recipe.epochs.baseline:
        resting = baseline_samples(recipe.epochs.baseline, trials.layout, trials.samples)
        steps.append(SubtractBaseline(resting.start, resting.stop))
    if impossible:
        what = listing(dict.fromkeys(impossible))
        return [], f"it learned from signals that were cleaned in a way that a live window cannot be ({what})"
    return steps, ""
