"""What cleaning did and removed, for a report of either kind."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mien.analysis.reading.session.reasons import BY_EYE
from mien.analysis.recipes.schema import Recipe
from mien.analysis.report.drawing.blocks import Figure, ReportTable
from mien.analysis.report.drawing.scalp import draw_scalps, fits_a_scalp
from mien.analysis.report.drawing.style import drawing, short
from mien.analysis.report.sentences import count
from mien.analysis.trials.trials import RecordingSummary
from mien.inputs.names import listing
from mien.rigs.channel_types import FACE_PREFIX, describe_limit

_MOST_ROWS, _MOST_MAPS, _MAPS_IN_A_ROW = 60, 32, 8


def methods(recipe: Recipe, recordings: Sequence[RecordingSummary]) -> list[str]:
    """A sentence for each step that ran, in order, and those on what was rejected."""
    sentences = []
    for steps in zip(*(recording.cleaning for recording in recordings), strict=True):
        ran = [step.method for step in steps if step.channels]
        for method in dict.fromkeys(ran):
            share = f" (in {ran.count(method)} of {len(steps)} recordings)." if ran.count(method) < len(steps) else "."
            sentences.append(method[0].upper() + method[1:].removesuffix(".") + share)
    if sentences:
        sentences.append("No filter crossed a gap, a join between runs, or the edge of a stored epoch.")
    limits = []
    for key, limit in recipe.epochs.reject.items():
        where = key if key.startswith(FACE_PREFIX) else f"any {key.upper()} channel"
        limits.append(f"{describe_limit(key, limit)} in {where}")
    if limits:
        sentences.append(
            f"A trial was rejected, whatever its condition, if its epoch exceeded {' or '.join(limits)} from peak to "
            "peak; flat and bad channels did not count."
        )
    added = [limit for recording in recordings for step in recording.cleaning for limit in step.limits.items()]
    for (kind, limit), number in Counter(added).items():
        if kind not in recipe.epochs.reject:
            sentences.append(
                f"Where ICA could not run ({count(number, 'recording')}), a trial was rejected if any {kind.upper()} "
                f"channel exceeded {describe_limit(kind, limit)} from peak to peak."
            )
    return sentences + _decided_by_eye(recordings)


def _decided_by_eye(recordings: Sequence[RecordingSummary]) -> list[str]:
    sentences = []
    dropped = [item for recording in recordings for item in recording.dropped.items()]
    if rejected := sum(number for reason, number in dropped if reason.startswith(BY_EYE)):
        sentences.append(
            f"In a review, {count(rejected, 'trial')} {'was' if rejected == 1 else 'were'} rejected by eye."
        )
    marked = [f"{name} in {recording.name}" for recording in recordings for name in recording.marked_by_eye]
    if marked:
        sentences.append(f"A reviewer marked {count(len(marked), 'channel')} bad by eye: {listing(marked, 30)}.")
    return sentences


def notes_on_test_data(recipe: Recipe, recordings: Sequence[RecordingSummary]) -> list[str]:
    """What saw the trials that a model was scored on."""
    ran = [step for recording in recordings for step in recording.cleaning if step.channels]
    notes = []
    if ran:
        steps = listing(dict.fromkeys(step.step for step in ran))
        notes.append(f"Cleaning ({steps}) ran on whole recordings, test trials included, and saw no label.")
    if fitted := dict.fromkeys(step.step.upper() for step in ran if step.fitted):
        notes.append(
            f"{listing(fitted)} was fitted to each whole recording, and so learned from the test trials' signals."
        )
    if recipe.epochs.reject:
        notes.append("Test trials were rejected for their amplitude like the others, so the score is for clean trials.")
    return notes


def parts(recordings: Sequence[RecordingSummary]) -> list[str | ReportTable | Figure]:
    """A table of the steps with their channels, and the components that were removed. Nothing if no step ran."""
    rows = []
    for order, steps in enumerate(zip(*(recording.cleaning for recording in recordings), strict=True), 1):
        alike = defaultdict(list)
        for recording, step in zip(recordings, steps, strict=True):
            alike[step.channels, step.outcome].append(recording.name)
        for (channels, outcome), names in alike.items():
            whose = "all" if len(names) == len(recordings) else ", ".join(names)
            outcome = outcome or ("" if channels else "no channel of its types")
            rows.append((order, steps[0].step, whose, ", ".join(channels) or "none", outcome))
    if not rows:
        return []
    frame = pd.DataFrame(rows, columns=["order", "step", "recordings", "channels", "outcome"])
    caption = "The cleaning steps in order, with the channels that each changed. The methods give their parameters."
    repeats = (frame["channels"] == frame["channels"].shift()) & (frame["channels"].str.len() > 30)
    display = frame.assign(channels=frame["channels"].mask(repeats, "as above")).drop(columns="order")
    return [
        ReportTable("cleaning", caption, frame, shown=_MOST_ROWS, display=display),
        *_removed_components(recordings),
    ]


def _removed_components(recordings: Sequence[RecordingSummary]) -> list[Figure]:
    maps = [
        (recording.participant or recording.name, step.channels, pattern / pattern[np.abs(pattern).argmax()])
        for recording in recordings
        for step in recording.cleaning
        if step.patterns is not None and fits_a_scalp(step.channels)
        for pattern in step.patterns
    ]
    if not (shown := maps[:_MOST_MAPS]):
        return []
    across = min(len(shown), _MAPS_IN_A_ROW)
    down = -(-len(shown) // across)
    with drawing(1.1 * across + 0.2, 1.3 * down) as figure:
        for at, (whose, channels, pattern) in enumerate(shown, 1):
            axes = figure.add_subplot(down, across, at)
            draw_scalps([axes], pattern[None], channels, (-1, 1))
            axes.set_title(short(whose, 16), fontsize=8)
        caption = "The components that ICA removed, each scaled to its strongest channel."
        if len(maps) > len(shown):
            caption += f" These are the first {len(shown)} of {len(maps)}."
        return [Figure.of(figure, caption, "removed-components")]
