"""Epochs and baselines that fit between trials which follow more quickly than a recipe expects."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from mien.analysis.measures.definitions import Definition
from mien.analysis.measures.pace import RELEASE_S, Pace, Span, is_too_short, shared_end
from mien.analysis.recipes.schema import EpochSettings, Recipe
from mien.analysis.trials.candidates import CandidateTrials, read_trials
from mien.analysis.trials.recordings import Input
from mien.inputs.errors import InputError

_SHORTEST_BASELINE_S = 0.2
_FULL_RELEASE_S = 0.5  # left between an event and the next baseline, where there is time


def fitted_epochs(
    recipe: Recipe, definitions: Sequence[Definition], pace: Pace, epoch: tuple[float, float]
) -> EpochSettings:
    """The recipe's own settings, unless its baseline or its last window had to be cut short.

    The epoch is cut with them, so that no trial is lost to an artefact, or a gap, that lies in the next one.
    """
    start, end = epoch
    baseline = recipe.epochs.baseline
    if baseline and any(definition.needs_rest for definition in definitions):
        baseline = _before_the_response(baseline, definitions)
        pause = shared_end(pace.pauses(), _FULL_RELEASE_S - baseline[0])
        rest = max(pause - _FULL_RELEASE_S, _SHORTEST_BASELINE_S - baseline[1])
        if is_too_short(rest, -baseline[0]) and not is_too_short(pause, rest + RELEASE_S):
            start = -round(rest, 6)
            baseline = (start, baseline[1])

    of_signals = [definition for definition in definitions if definition.channels and definition.measure]
    last = max(of_signals, key=lambda definition: definition.window[1], default=None)
    if last and is_too_short(last.window[1], (recipe.measures[last.measure].window or epoch)[1]):
        end = max(last.window[1], baseline[1] if baseline else start)
    if (start, end) == epoch and baseline == recipe.epochs.baseline:
        return recipe.epochs
    return recipe.epochs.model_copy(update={"baseline": baseline, "window": (start, end)})


def spans_for_baseline(definition: Definition, pace: Pace) -> Iterator[Span]:
    """What `fitted_epochs` reads of every trial."""
    if definition.needs_rest:
        yield Span(pace.pauses(), _FULL_RELEASE_S - pace.baseline_start)


def _before_the_response(baseline: tuple[float, float], definitions: Sequence[Definition]) -> tuple[float, float]:
    """A centred mean draws the response out by half its length, to before the marker."""
    smoothing = max(definition.smoothing for definition in definitions if definition.needs_rest)
    end = -round(smoothing / 2, 2)
    if not smoothing or baseline[1] <= end:
        return baseline
    if end <= baseline[0]:
        cause = f"the EMG was stored smoothed over about {smoothing:.1g} s, so the response reaches all of its baseline"
        raise InputError(cause, fix="give the raw EMG, or an earlier `baseline`")
    return baseline[0], end


def cut_again(candidates: CandidateTrials, recipe: Recipe) -> CandidateTrials:
    """The same trials of the same cleaned session, with this recipe's epochs."""
    summary = candidates.summary
    cleaned = Input(summary.name, lambda: candidates.session, participant=summary.participant)
    again = read_trials(cleaned, recipe.model_copy(update={"clean": ()}))
    again = replace(again, summary=summary, limits=candidates.limits)
    return replace(again, emg_steps=candidates.emg_steps, clipped_emg=candidates.clipped_emg)
