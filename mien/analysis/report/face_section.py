"""What the film says of the smiles and blinks that were cued."""

import pandas as pd

from mien.analysis.film.cues import CUE_COLUMNS, LEAST_BLINK, LEAST_SMILE_MM
from mien.analysis.report.drawing.blocks import ReportTable, Section
from mien.analysis.report.sentences import count

_METHOD = (
    f"A smile counts as made if the mouth's corners move by {LEAST_SMILE_MM:g} mm, and a blink if the eyes' score "
    f"rises by {LEAST_BLINK:g}. These trials are still in the results. To leave them out, add `cue_made=no` to "
    "`trials` under `exclude`, or reject them in the review."
)


def face_sections(trials: pd.DataFrame) -> list[Section]:
    """One section, or none where no cue was checked. `trials` is the table of trials.csv."""
    if not set(CUE_COLUMNS) <= set(trials):
        return []
    cued = trials[trials["cue"].fillna("") != ""]
    parts: list[str | ReportTable] = [_how_many_were_made(str(cue), own) for cue, own in cued.groupby("cue")]
    not_made = cued[cued["cue_made"] == "no"]
    if len(not_made):
        columns = [name for name in ("participant", "session", "task", "trial", "condition", "cue") if name in trials]
        parts += [ReportTable("cues_not_made", "The cues that were not made.", not_made[columns]), _METHOD]
    lags = 1000 * cued["smile_lag"].dropna()
    if len(lags):
        first, median, third = lags.quantile([0.25, 0.5, 0.75])
        parts.append(
            f"The visible smile reached half of its rise {median:.0f} ms after the zygomaticus's EMG did (the "
            f"median of {count(len(lags), 'smile')}; quartiles {first:.0f} and {third:.0f} ms). That includes the "
            "camera's delay."
        )
    return [Section("The face on film", parts)]


def _how_many_were_made(cue: str, trials: pd.DataFrame) -> str:
    judged = trials[trials["cue_made"].isin(["yes", "no"])]
    not_made = int((judged["cue_made"] == "no").sum())
    sentence = f"Of {count(len(judged), f'cued {cue}')} that could be judged, {not_made} could not be seen in the film."
    if unjudged := len(trials) - len(judged):
        sentence += f" In {unjudged} more, the trial was rejected or the face was not seen throughout."
    return sentence
