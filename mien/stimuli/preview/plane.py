"""Stimuli on the plane of valence and arousal."""

from collections.abc import Sequence
from dataclasses import dataclass

from mien.paradigms.norms.selection import GROUPS, Selection
from mien.paradigms.plan.plan import Plan


@dataclass(frozen=True)
class Dot:
    id: str
    title: str
    valence: float
    arousal: float
    group: str
    """Where it is used; empty for a stimulus that was passed over."""
    color: int = 0
    excluded: bool = False


@dataclass(frozen=True)
class Plane:
    title: str
    dots: list[Dot]

    @property
    def chosen(self) -> list[Dot]:
        return sorted((dot for dot in self.dots if dot.group), key=lambda dot: dot.color)


def planes_of(plan: Plan, selections: Sequence[Selection]) -> list[Plane]:
    """One for each norms table or, without any, one of the conditions that state a valence and an arousal."""
    planes = [_from_norms(selection) for selection in selections if selection.norms]
    return planes or [plane for plane in [_from_conditions(plan)] if plane.dots]


def _from_norms(selection: Selection) -> Plane:
    dots = []
    for norm in selection.norms:
        group = selection.chosen.get(norm.id)
        color, excluded = GROUPS.index(group) if group else 0, norm.id in selection.excluded
        dots.append(Dot(norm.id, norm.title, norm.valence, norm.arousal, group or "", color, excluded))
    source = selection.table.name if selection.table else "generated placeholder norms"
    return Plane(f"{selection.kind.capitalize()}s, from {source}", dots)


def _from_conditions(plan: Plan) -> Plane:
    dots = {}
    colors = {name: place for place, name in enumerate(plan.conditions)}
    for trial in plan.trials:
        attributes = plan.attributes_of(trial)
        valence, arousal = attributes.get("valence"), attributes.get("arousal")
        if (
            isinstance(valence, int | float)
            and isinstance(arousal, int | float)
            and 1 <= min(valence, arousal) <= max(valence, arousal) <= 9
        ):
            name = str(attributes.get("id") or trial.condition)
            dots[name, trial.condition] = Dot(name, "", valence, arousal, trial.condition, colors[trial.condition])
    return Plane("As the conditions state them", [dots[key] for key in sorted(dots)])
