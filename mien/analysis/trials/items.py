"""Which stimulus a trial showed. A model that meets a stimulus again can repeat its label, and learn nothing else."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from mien.analysis.base.arrays import Array, as_targets, is_regression

_ITEMS = ("item", "stimulus")
_MEDIA = ("picture", "image", "photo", "film", "video", "movie", "sound", "audio", "word", "stim_file")
_MEDIA_FILE = (
    r"(?i).*\.(?:jpe?g|png|bmp|gif|tiff?|webp|svg|wav|mp3|flac|ogg|aiff?|mp4|m4[av]|avi|mov|mkv|webm|wmv|mpe?g)"
)
_LEAST_STIMULI = 4
_MOST_PLAIN_MARKERS = 2  # a class of two markers is usually two sides or two hands, and no set of stimuli


@dataclass(frozen=True)
class Stimuli:
    """Each array has a text for every row."""

    items: Array
    """The item or media file or, lacking one, the condition. An item is held out in all its conditions."""
    names: Array
    """The item together with its condition, which is what has a label."""


def find_stimuli(table: pd.DataFrame, trials: Array, labels: Array, known: Array) -> Stimuli | None:
    """None unless a stimulus comes in several trials and tells their label.

    `trials` numbers each row's trial. `known` marks the rows whose labels may be looked at.
    """
    conditions = table["condition"]
    shown = table["item"] if table["item"].nunique() > 1 else pd.Series("", table.index)
    items = shown.where(shown != "", conditions)
    stimuli = Stimuli(items.to_numpy(str), (conditions + "/" + items).to_numpy(str))
    first = ~pd.DataFrame({"trial": trials, "label": labels}).duplicated().to_numpy()
    count = len(np.unique(stimuli.names))
    is_plain = (shown == "").all() and np.array_equal(conditions.to_numpy(str), labels)  # a class is its condition
    if is_plain or not 1 < count < first.sum():
        return None
    return stimuli if _tell_labels(stimuli.names[first & known], labels[first & known]) else None


def deal_stimuli(stimuli: Stimuli, labels: Array, known: Array, count: int) -> Array | None:
    """One of `count` folds for each row, by its item. None if some fold would take a whole class with it.

    Folds that were balanced by the true labels would favour those over shuffled ones, so they are dealt by lot.
    """
    items, of_row = np.unique(stimuli.items, return_inverse=True)
    if len(items) < _LEAST_STIMULI:
        return None
    for attempt in range(20):
        assigned = (np.random.default_rng(attempt).permutation(len(items)) % count)[of_row]
        if is_regression(labels) or pd.Series(assigned[known]).groupby(labels[known]).nunique().min() > 1:
            return np.asarray(assigned)
    return None


def _text(column: pd.Series) -> pd.Series:
    return column.astype(object).where(column.notna(), "").map(str)


def may_name_stimuli(name: str, column: pd.Series) -> bool:
    """By its name, or by the files that it holds."""
    if name.casefold() in (*_ITEMS, *_MEDIA):
        return True
    return bool(_text(column.drop_duplicates()).str.fullmatch(_MEDIA_FILE).any())


def find_items(table: pd.DataFrame) -> pd.Series:
    """Each trial's stimulus: its item, else its media files, else its marker where a class joins many. Or empty."""
    named = [_text(table[name]) for name in _ITEMS if name in table]
    media = []
    for name, column in table.select_dtypes(exclude=["float", "bool"]).items():
        if name in ("session", "block", "participant", *_ITEMS):
            continue
        if str(name).casefold() in _ITEMS:
            named.append(_text(column))
        elif may_name_stimuli(str(name), column):
            media.append(_text(column))
    varying = [column for column in named if column.nunique() > 1][:1]
    varying = varying or [column for column in media if column.nunique() > 1]
    if not varying and _classes_join_markers(table):
        return _text(table["label"])
    # A recording may show a single film, and the next recording another.
    return sum(varying or named[:1] or media, pd.Series("", table.index, dtype=object))


def _classes_join_markers(table: pd.DataFrame) -> bool:
    if "label" not in table:
        return False
    classed = table[table["condition"] != ""]
    return bool(classed.groupby("condition")["label"].nunique().max() > _MOST_PLAIN_MARKERS)


def _tell_labels(names: Array, labels: Array) -> bool:
    """By an analysis of variance. Whether a key press was right, say, need not depend on the stimulus at all."""
    targets = pd.DataFrame(as_targets(labels))
    means = targets.groupby(names).transform("mean")
    within, between = (float(np.sum(part.to_numpy() ** 2)) for part in (targets - means, means - targets.mean()))
    count, width = len(np.unique(names)), max(targets.shape[1] - 1, 1)
    if within < 1e-12 or count < 2:
        return count > 1
    ratio = between / (count - 1) / (within / (len(names) - count))
    return bool(stats.f.sf(ratio, width * (count - 1), width * (len(names) - count)) < 0.05)
