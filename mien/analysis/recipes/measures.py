"""What a recipe measures in each trial, and the quantities that it is written with."""

import re
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, WithJsonSchema, model_validator

from mien.inputs.durations import Duration
from mien.inputs.models import Model
from mien.inputs.names import NUMBER, parse_number
from mien.rigs.channel_types import FACE_PREFIX, FACE_UNITS, VOLTAGE_TYPES, SignalType, describe_limit, shown_unit
from mien.rigs.units import volts_per_unit

Kind = Literal["mean", "peak", "power", "asymmetry", "scr", "heart_rate", "answer", "column"]
Change = Literal["difference", "percent", "log_ratio", "none"]

KINDS: tuple[Kind, ...] = get_args(Kind)
TABLE_COLUMNS = ("participant", "session", "block", "task", "trial", "condition", "item", "unit", "rejected", "n")
"""Names that the tables use themselves."""

_BANDS = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)}
_BY_TYPE = re.compile(rf"(each|all) +({'|'.join(get_args(SignalType))})", re.IGNORECASE)


def as_list(value: Any) -> Any:
    """Names that were written without brackets."""
    return [name.strip() for name in value.split(",")] if isinstance(value, str) else value


def _runs_forward(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise ValueError("it must end after it starts. Fix: put the lower value first.")
    return span


def _hertz(value: Any) -> Any:
    return parse_number(value.casefold().removesuffix("hz")) if isinstance(value, str) else value


def _named_band(value: Any) -> Any:
    if isinstance(value, str) and value.casefold() not in _BANDS:
        raise ValueError(f'"{value}" is not a band. Fix: write its edges, as in [8, 13], or {", ".join(_BANDS)}.')
    return _BANDS[value.casefold()] if isinstance(value, str) else value


def _volts(value: Any) -> float:
    match = re.fullmatch(rf"\s*({NUMBER})\s*(\S+)\s*", str(value))
    if not match or not (factor := volts_per_unit(match[2])):
        raise ValueError(f'"{value}" is not a voltage. Fix: write a number and a unit, as in 75 uV.')
    return parse_number(match[1]) * factor


def _read_limits(limits: Any) -> dict[str, float]:
    """In volts for a type of channel, and in its own unit for a channel of the face."""
    faces = [FACE_PREFIX + name for name in FACE_UNITS]
    if not isinstance(limits, dict) or not {str(key).lower() for key in limits} <= {*VOLTAGE_TYPES, *faces}:
        raise ValueError(
            f"it takes a limit for each type of channel ({', '.join(VOLTAGE_TYPES)}), or for a channel of the face. "
            "Fix: write it like {eeg: 75 uV} or {face_yaw: 10}."
        )
    read = {}
    for key, value in limits.items():
        key = key.lower()
        read[key] = _volts(value) if key in VOLTAGE_TYPES else _face_limit(key, value)
        if read[key] <= 0:
            raise ValueError(f"the limit for {key} must be above 0. Fix: raise it.")
    return read


def _face_limit(channel: str, value: Any) -> float:
    unit = {"mm": "mm", "°": "°|deg|degrees", "": ""}[shown_unit(channel, "face")]
    match = re.fullmatch(rf"\s*({NUMBER})\s*(?:{unit})?\s*", str(value))
    if not match:
        raise ValueError(f'"{value}" is no limit for {channel}. Fix: write it like {describe_limit(channel, 0.5)}.')
    return parse_number(match[1])


def _limits_as_written(limits: dict[str, float]) -> dict[str, str]:
    return {key: describe_limit(key, limit).replace("µ", "u") for key, limit in limits.items()}


Span = Annotated[tuple[Duration, Duration], AfterValidator(_runs_forward)]
Frequency = Annotated[float, Field(ge=0), BeforeValidator(_hertz, json_schema_input_type=float | str)]
Names = Annotated[
    tuple[str, ...], Field(min_length=1), BeforeValidator(as_list, json_schema_input_type=list[str] | str)
]
Limits = Annotated[
    dict[str, float],
    BeforeValidator(_read_limits),
    PlainSerializer(_limits_as_written),
    WithJsonSchema({"type": "object", "additionalProperties": {"type": ["string", "number"]}}),
]
_Band = Annotated[
    tuple[Frequency, Frequency],
    AfterValidator(_runs_forward),
    BeforeValidator(_named_band, json_schema_input_type=tuple[float, float] | str),
]


class Measure(Model):
    """One number for each trial. Channels are names, `all TYPE` for their mean, or `each TYPE` for a measure each."""

    mean: Names | None = None
    """The mean of these channels in the window."""
    peak: Names | None = None
    """The largest value of these channels' mean; for EEG, in each person's mean wave. Its time is NAME_latency."""
    power: Names | None = None
    """The natural logarithm of these channels' power in `band`."""
    asymmetry: Names | None = None
    """The second channel's log power in `band` less the first's."""
    scr: Names | None = None
    """From trough to peak, the largest skin conductance response that begins in the window, or else 0."""
    heart_rate: Names | None = None
    """Beats a minute, from an ECG or a pulse wave."""
    answer: str | None = None
    """`reaction_time`, `accuracy` or a rating."""
    column: str | None = None
    """A column of numbers that the trials have already."""
    window: Span | None = None
    """In time after the marker; by default from the marker to the end of the event, at most that of the epoch."""
    within_phase: bool = False
    """Whether a stated window, too, ends with the event at the latest."""
    within_trial: bool = False
    """Whether a stated window ends with the start of the next trial at the latest."""
    whole_event: bool = False
    """Whether a mean runs to the end of each trial's own event, however long that is."""
    correct_only: bool = False
    """Whether only the trials that were answered correctly count."""
    startle: bool = False
    """Scores a peak as a startle blink: 0 without a response, and no value if the muscle was active before."""
    threshold: Annotated[float, Field(gt=0)] = 0.01
    """The smallest skin conductance response that counts, in µS."""
    intervals: Literal["weighted", "interpolated"] = "weighted"
    """A heartbeat's interval counts for the time that it covers, or stands at its end as in NeuroKit2."""
    band: _Band = (8.0, 13.0)
    """In hertz, or a name such as `theta`."""
    sign: Literal["positive", "negative"] = "positive"
    """With `negative`, a peak is the smallest value."""
    change: Change | None = None
    """How the measure relates to the baseline; by default `difference` where there is one."""
    otherwise: tuple[Names, ...] = ()
    """Channels to try in turn where a recording does not have the first."""
    optional: bool = False
    """Whether a recording that lacks the channels or the answer is analysed without this measure."""
    transform: Literal["sqrt", "log"] | None = None
    """What is done to each trial's value before it is scaled and tested."""
    scale: Literal["z", "t", "range"] | None = None
    """Within each participant: z scores, T scores, or the share of the way from their least value to their largest."""
    bins: Annotated[Duration, Field(gt=0)] | None = None
    """Also measures each stretch of this length in the window. They are the levels of the factor `bin`."""

    @property
    def kind(self) -> Kind:
        return next(kind for kind in KINDS if getattr(self, kind) is not None)

    @property
    def channels(self) -> tuple[str, ...]:
        return () if self.kind in ("answer", "column") else getattr(self, self.kind)

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in KINDS) != 1:
            raise ValueError(f"a measure is of exactly one kind. Fix: give it one of {', '.join(KINDS)}.")
        useless = {
            "band": self.band != (8.0, 13.0) and self.kind not in ("power", "asymmetry"),
            "whole_event": self.whole_event and self.kind != "mean",
            "sign": self.sign == "negative" and self.kind != "peak",
            "threshold": self.threshold != 0.01 and self.kind != "scr",
            "intervals": self.intervals != "weighted" and self.kind != "heart_rate",
            "window": self.window and not self.channels,
            "otherwise": self.otherwise and not self.channels,
            "change": self.change not in (None, "none") and not self.channels,
            "bins": self.bins and not self.channels,
        }
        if keys := [key for key, applies in useless.items() if applies]:
            raise ValueError(f"`{keys[0]}` means nothing for a measure of the kind {self.kind}. Fix: remove it.")
        if self.whole_event and self.bins:
            raise ValueError("events of any length cannot be cut into the same bins. Fix: add `whole_event: false`.")
        if self.kind == "power" and "band" not in self.model_fields_set:
            raise ValueError("power needs a band. Fix: add one, as in `band: [8, 13]`.")
        if self.kind == "asymmetry" and any(len(pair) != 2 for pair in (self.channels, *self.otherwise)):
            raise ValueError("an asymmetry is between two channels. Fix: name both, as in [F3, F4].")
        if self.kind == "asymmetry" and self.change in ("percent", "log_ratio"):
            raise ValueError("an asymmetry is a log ratio already. Fix: make `change` difference or none.")
        return self


def by_type(channels: tuple[str, ...]) -> tuple[str, str] | None:
    """`each` and `emg` for the channels `each emg`; None for channels that are named."""
    match = _BY_TYPE.fullmatch(channels[0]) if len(channels) == 1 else None
    return (match[1].lower(), match[2].lower()) if match else None
