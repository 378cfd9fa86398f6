"""Find a rig by its bundled name or its path."""

from pathlib import Path
from typing import Protocol

from mien.inputs.documents import load_document
from mien.rigs.schema import Rig

LIBRARY = Path(__file__).with_name("library")
NO_RIG = "none"
DEFAULT_RIG = "default"
_USUAL_DESK = {"width_cm": 53.0, "distance_cm": 70.0}


class NamesRig(Protocol):
    @property
    def rig(self) -> str | None: ...


def load_rig(source: str | Path) -> Rig:
    return load_document(source, Rig, LIBRARY)


def default_rig(plan: NamesRig) -> Rig:
    """The rig of a simulated run that names none. Nobody sits at its screen, so any size serves for degrees."""
    rig = load_rig(plan.rig or DEFAULT_RIG)
    unknown = {key: value for key, value in _USUAL_DESK.items() if getattr(rig.screen, key) is None}
    return rig.model_copy(update={"screen": rig.screen.model_copy(update=unknown)})
