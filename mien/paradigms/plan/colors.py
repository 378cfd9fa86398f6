"""Colours that can be seen on a background."""

from functools import lru_cache


@lru_cache(maxsize=256)
def rgb(color: str) -> tuple[int, int, int]:
    from PIL import ImageColor

    red, green, blue, *_ = ImageColor.getrgb(color)
    return red, green, blue


@lru_cache(maxsize=256)
def ink_on(background: str) -> str:
    """White or black, whichever can be read on the background."""
    red, green, blue = rgb(background)
    return "#000000" if 0.3 * red + 0.59 * green + 0.11 * blue > 150 else "#ffffff"


def faint_on(background: str) -> str:
    """Halfway from the background to its ink, for hints that should not draw the eye."""
    pairs = zip(rgb(background), rgb(ink_on(background)), strict=True)
    return "#" + bytes((behind + ink + 1) // 2 for behind, ink in pairs).hex()
