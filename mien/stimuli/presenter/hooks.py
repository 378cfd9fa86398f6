"""The presenter's ties to the rest of a run. It knows neither LSL nor a port."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from mien.paradigms.plan.plan import Step
from mien.sessions.log import Entry
from mien.stimuli.drawing.gauges import Heard


def _ignore(*_: object) -> None:
    pass


@dataclass(frozen=True, kw_only=True)
class Hooks:
    """The frame loop calls them, so none may wait."""

    clock: Callable[[], float]
    on_flip: Callable[[Step, float], None]
    """Sends a step's trigger and marker."""
    log: Callable[[Entry], None]
    should_stop: Callable[[], bool]
    send_marker: Callable[[str, float], None] = _ignore
    send_trigger: Callable[[int], None] = _ignore
    trigger_s: float = 0.0
    """How long one trigger keeps the port busy."""
    fire_output: Callable[[str, int, float, Entry], bool] = lambda *_: True
    """Takes an output's name, the item's place in its step, its seconds and its entry. False if it is withheld."""
    send_ratings: Callable[[dict[str, float], float], None] = _ignore
    followed: Callable[[str], Sequence[Heard]] = lambda _: ()
    """The latest samples of the stream of that name."""
    on_trial_end: Callable[[int], None] = _ignore
    experimenter: Callable[[], str | None] | None = None
    answer: Callable[[Step], Entry | None] | None = None
    """With this the participant is simulated."""
    pointer: Callable[[Step], Callable[[float], list[float]]] | None = None
    """A simulated participant's continuous ratings in a step, by the seconds since its onset."""
