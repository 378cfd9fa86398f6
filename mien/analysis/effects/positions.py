"""Where in a session each trial stood. Responses habituate and people tire, so a condition that comes early differs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from mien.analysis.effects.design import TRIAL, Design, Observations
from mien.analysis.effects.factors import BIN
from mien.analysis.effects.statistics import estimate
from mien.analysis.recipes.contrasts import Contrast

_OF_TIME = ("session", "block", "trial", BIN)
_FEWEST_TRIALS = 4
_SURE_P = 0.01
_MOST_PEOPLE = 0.75  # the share of sessions that begin with one condition
_FAR_APART = 0.15  # of a session's length


def positions(trials: pd.DataFrame) -> pd.Series:
    """From 1, among all trials of the session. NaN where their order is unknown."""
    if "trial" not in trials:
        return pd.Series(np.nan, trials.index)
    sessions = _sessions(trials)
    numbers = pd.to_numeric(trials["trial"], errors="coerce")
    if trials[TRIAL].groupby([sessions, numbers]).nunique().max() > 1:  # each block counts anew
        numbers = trials[TRIAL]
    ranks = numbers.groupby(sessions).rank(method="dense")
    return ranks.where(ranks.groupby(sessions).transform("max") >= _FEWEST_TRIALS)


def confounds(trials: pd.DataFrame, contrasts: Sequence[Contrast], design: Design) -> dict[str, str]:
    """By contrast, how its sides differ in position for most participants. `trials` are all, rejected or not."""
    position = positions(trials)
    if design.over != "participants" or position.isna().all():
        return {}
    progress = (position - 1) / (position.groupby(_sessions(trials)).transform("max") - 1)
    kept = trials[(trials["rejected"] == "") & position.notna()]
    found = {}
    for contrast in contrasts:
        if len(contrast.cells) < 2 or any(design.terms[name].column in _OF_TIME for name in contrast.terms):
            continue
        how = _comes_first(kept, position[kept.index], contrast, design)
        how = how or _comes_earlier(kept, progress[kept.index], contrast, design)
        if how:
            found[contrast.text] = how
    return found


def _sessions(trials: pd.DataFrame) -> pd.Series:
    return trials.groupby(
        [name for name in ("participant", "session", "task") if name in trials], dropna=False
    ).ngroup()


def _comes_first(kept: pd.DataFrame, position: pd.Series, contrast: Contrast, design: Design) -> str:
    sessions = _sessions(kept)
    for cell in contrast.cells:
        is_inside = pd.Series(design.select(cell.factors, kept), kept.index)
        shares = is_inside.groupby(sessions).transform("mean")
        firsts = (position == 1) & (shares > 0)
        count = int((firsts & is_inside).sum())
        if (
            count > _MOST_PEOPLE * firsts.sum()
            and stats.binom.sf(count - 1, firsts.sum(), shares[firsts].mean()) < _SURE_P
        ):
            return f"the first trial is {cell.name} in {count} of {firsts.sum()} sessions"
    return ""


def _comes_earlier(kept: pd.DataFrame, progress: pd.Series, contrast: Contrast, design: Design) -> str:
    samples = design.samples(contrast, Observations(kept, progress.to_numpy()[:, None]))
    if not samples or abs(sum(cell.weight for cell in contrast.cells)) > 1e-9:
        return ""
    found = estimate(samples)
    apart = found.difference[0] / sum(cell.weight for cell in contrast.cells if cell.weight > 0)
    if abs(apart) < _FAR_APART or found.p[0] > _SURE_P:  # in one order for all, there is no p
        return ""
    early = " and ".join(cell.name for cell in contrast.cells if cell.weight * apart < 0)
    return f"the trials of {early} come earlier in the session"
