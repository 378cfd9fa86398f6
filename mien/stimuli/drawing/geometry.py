"""From degrees of visual angle, centimetres and fractions of the screen to pixels."""

import math
from dataclasses import dataclass

from mien.paradigms.plan.plan import Length, Plan, Visual
from mien.rigs.schema import Screen

ASSUMED_WIDTH_CM, ASSUMED_DISTANCE_CM = 53.0, 60.0
"""A 24-inch monitor at arm's length, for previews and simulated runs."""


@dataclass(frozen=True)
class Geometry:
    width: int
    height: int
    distance: float
    """From the eyes to the screen, in pixels like the others."""
    per_cm: float = 1.0
    per_pixel: float = 1.0
    """Less than 1 where the window is a small picture of the monitor."""

    def extent(self, length: Length | None, default: float) -> float:
        """The size of something seen straight ahead; `default` is a fraction of the screen's height."""
        if length and length.unit == "deg":
            return 2 * self.distance * math.tan(math.radians(length.value) / 2)
        return self.offset(length or Length(value=default))

    def offset(self, length: Length) -> float:
        if length.unit == "deg":
            return self.distance * math.tan(math.radians(length.value))
        return length.value * {"screen": self.height, "cm": self.per_cm, "px": self.per_pixel}[length.unit]

    def centre(self, shown: Visual) -> tuple[float, float]:
        return self.offset(shown.x), self.offset(shown.y)

    def fit(self, shown: Visual, aspect: float) -> tuple[int, int]:
        """A picture's width and height: as high as it asks, or else as large as the screen allows when turned."""
        angle = math.radians(shown.rotate)
        cosine, sine = abs(math.cos(angle)), abs(math.sin(angle))
        largest = min(1 / (cosine + aspect * sine), self.width / self.height / (aspect * cosine + sine))
        height = self.extent(shown.size, largest)
        return max(1, round(height * aspect)), max(1, round(height))


def geometry_of(screen: Screen, size: tuple[int, int], monitor_width: int) -> Geometry:
    """`size` is the window's, and `monitor_width` the pixels across `screen.width_cm`."""
    per_cm = monitor_width / (screen.width_cm or ASSUMED_WIDTH_CM)
    return Geometry(*size, per_cm * (screen.distance_cm or ASSUMED_DISTANCE_CM), per_cm)


def is_measured(screen: Screen) -> bool:
    return screen.width_cm is not None and screen.distance_cm is not None


def lacks_measures(plan: Plan, screen: Screen) -> bool:
    """Whether the Plan has lengths that this screen's rig says too little to draw."""
    units = units_in(plan) if not is_measured(screen) else set()
    return "deg" in units or ("cm" in units and screen.width_cm is None)


def units_in(plan: Plan) -> set[str]:
    return {value.unit for shown in plan.elements for value in vars(shown).values() if isinstance(value, Length)}
