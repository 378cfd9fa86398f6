"""One look for every figure. Without pyplot, no window opens and a notebook's settings stay as they are."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib.figure import Figure as Drawing

from mien.analysis.base.arrays import Array

INK, MUTED, FAINT, ACCENT, ALERT = "#1c2430", "#667085", "#d0d5dd", "#1f6fb2", "#c2410c"
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b4c9a", "#7f7f7f", "#8c6d31", "k")
_DPI = 150
_NO_METADATA = {"png": {"Software": None}, "svg": {"Date": None, "Creator": None}}
_LEFT = 0.9  # inches, as are the next four
_RIGHT = 0.25
_TOP = 0.42
_BOTTOM = 0.5
_GAP = 0.48
_STYLE: Any = {
    "font.size": 9,
    "text.parse_math": False,  # a class may be called $5
    "text.usetex": False,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.titlesize": 9.5,
    "axes.titley": 1.0,  # finding a place for each title would take a tenth of the drawing
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "mien",  # the same figure gives the same file
}


@contextmanager
def drawing(width: float = 9.0, height: float = 3.2) -> Iterator[Drawing]:
    """A figure of so many inches; the page is 9 wide. Call `Figure.of` before the block ends.

    Text is never read as mathematics, so a logarithmic axis needs a plain formatter.
    """
    with matplotlib.rc_context(_STYLE):
        yield Drawing(figsize=(width, height), dpi=_DPI, layout="constrained")


def grid_with_margins(figure: Drawing, down: int, across: int) -> Any:
    """Panels on one pair of scales, with room for titles of two lines, `supxlabel` and `supylabel`.

    Such a grid needs no fitting to its labels, which would take longer than drawing it.
    """
    width, height = figure.get_size_inches()
    panel_width = (width - _LEFT - _RIGHT - _GAP * (across - 1)) / across
    panel_height = (height - _TOP - _BOTTOM - _GAP * (down - 1)) / down
    places = {
        "left": _LEFT / width,
        "right": 1 - _RIGHT / width,
        "top": 1 - _TOP / height,
        "bottom": _BOTTOM / height,
        "wspace": _GAP / panel_width,
        "hspace": _GAP / panel_height,
    }
    figure.set_layout_engine(None)
    return figure.subplots(down, across, sharex=True, sharey=True, squeeze=False, gridspec_kw=places)


def render(figure: Drawing, kind: Literal["png", "svg"]) -> bytes:
    """In SVG, text stays text, which a drawing program can edit."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        engine = figure.get_layout_engine()
        if engine:
            engine.execute(figure)
            figure.set_layout_engine(None)  # with an engine, saving would draw twice
        figure.savefig(buffer, format=kind, dpi=_DPI, facecolor="white", metadata=_NO_METADATA[kind])
    return buffer.getvalue()


def colour(position: int) -> str:
    """Of the class at that position among the sorted classes."""
    return _COLOURS[position % len(_COLOURS)]


def short(name: object, most: int = 22) -> str:
    text = "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in str(name))
    return text if len(text) <= most else f"{text[: most - 1]}…"


def wrapped(name: str, width: int, lines: int = 2) -> str:
    """A cell or a contrast as a label, with true minus and times signs."""
    text = short(name, 200).replace(" - ", " −\u00a0").replace(" x ", " ×\u00a0")
    return "\n".join(textwrap.wrap(text, width, max_lines=lines, placeholder="…"))


def draw_confusion(axes: Any, counts: Array, classes: Sequence[str]) -> None:
    """Rows are true classes."""
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    names = [short(name) for name in classes]
    slanted = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if sum(map(len, names)) > 30 else {}
    axes.set_xticks(range(len(names)), names, **slanted)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="Predicted", ylabel="True")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    size = 9 if len(names) < 7 else 7
    for (row, column), share in np.ndenumerate(shares if len(names) <= 12 else np.empty((0, 0))):
        shade = "white" if share > 0.55 else INK if share else FAINT
        axes.text(column, row, f"{share:.0%}", ha="center", va="center", color=shade, fontsize=size)
