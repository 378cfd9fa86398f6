"""Why a trial is left out. These are the values of the column `rejected`, where an empty text means kept."""

from mien.rigs.channel_types import VOLTAGE_TYPES, describe_limit

PRACTICE = "practice"
OTHER_CLASS = "another class"
NO_CLASS = "no class"
INVALID = "invalid"
SIMULTANEOUS = "at the time of another"
COPY = "copy of another trial"
RARE_CLASS = "class in only one session or participant"
TOO_SHORT = "too short"
IN_GAP = "gap"
SCATTERED_LOSSES = "samples lost throughout"
RATE_IN_DOUBT = "rate in doubt"
OUTSIDE = "outside the recording"
MARKED_BAD = "marked bad"
MISSING_VALUES = "missing values"
BY_EYE = "rejected by eye"

REVIEW_COLUMN = "rejected_by_eye"
"""Of the events: a reviewer's reason for rejecting the trial, or an empty text."""

NOT_ASKED_FOR = (PRACTICE, OTHER_CLASS, NO_CLASS)
"""These are no trials of the analysis, so nothing is lost with them."""

WITHOUT_SIGNAL = (TOO_SHORT, IN_GAP, SCATTERED_LOSSES, RATE_IN_DOUBT, OUTSIDE, MARKED_BAD)
"""The trial took place and its answers count, but it has no epoch."""


def over_limit(key: str, limit: float) -> str:
    """`key` is a type of channel, or a channel of the face."""
    return f"{key.upper() if key in VOLTAGE_TYPES else key} over {describe_limit(key, limit)}"


def by_eye(reason: str) -> str:
    return f"{BY_EYE}: {reason}"
