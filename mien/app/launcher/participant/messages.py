"""What the participant's screen is told. A form comes as its `StepBegan`, and is answered with `Done` or `MoveForm`."""

from dataclasses import dataclass
from typing import Literal

READY_FOR_TASK = "ready for the task"
"""The answer to a page that comes before a task."""
GIVE_BACK = "give the form back"

Occasion = Literal["between_steps", "before_task", "after_task", "end_of_visit"]


@dataclass(frozen=True)
class Page:
    """A line of text on black. After the page at the end of the visit, the process ends when its window is put away."""

    text: str
    occasion: Occasion
