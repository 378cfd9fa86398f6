"""One look for every figure. Without pyplot, no window opens and a notebook's settings stay as they are."""

import io
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib.figure import Figure as Drawing
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from mien.analysis.base.arrays import Array

INK, MUTED, FAINT, ACCENT, ALERT = "#1c2430", "#667085", "#d0d5dd", "#1f6fb2", "#c2410c"
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b4c9a", "#7f7f7f", "#8c6d31", "k")
PAGE = 9.0  # inches across
_DPI = 150
_SVG_DPI = 100  # such a file has dots only in its maps, which are smooth
_NO_METADATA = {"png": {"Software": None}, "svg": {"Date": None, "Creator": None}}
_PAD = 0.16  # inches, for a tick and the space around its label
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
def drawing(width: float = PAGE, height: float = 3.2) -> Iterator[Drawing]:
    """A figure of so many inches; the page is 9 wide. Call `Figure.of` before the block ends.

    Text is never read as mathematics, so a logarithmic axis needs a plain formatter.
    """
    with matplotlib.rc_context(_STYLE):
        yield Drawing(figsize=(width, height), dpi=_DPI, layout="constrained")


def fix_margins(
    figure: Drawing, left: float = 0.85, bottom: float = 0.5, right: float = 0.2, top: float = 0.15
) -> None:
    """Leave so many inches around the panels. Fitting them to their labels would take longer than drawing them."""
    width, height = figure.get_size_inches()
    figure.set_layout_engine(None)
    figure.subplots_adjust(left / width, bottom / height, 1 - right / width, 1 - top / height)


def grid_of_panels(figure: Drawing, down: int, across: int, gaps: tuple[float, float], **options: Any) -> Any:
    """After `fix_margins`. `gaps` are the inches between two columns, and between two rows."""
    width, height = figure.get_size_inches()
    edges = figure.subplotpars
    panel_width = (width * (edges.right - edges.left) - gaps[0] * (across - 1)) / across
    panel_height = (height * (edges.top - edges.bottom) - gaps[1] * (down - 1)) / down
    spaces = {"wspace": gaps[0] / panel_width, "hspace": gaps[1] / panel_height}
    return figure.subplots(down, across, squeeze=False, gridspec_kw=spaces, **options)


def hide_inner_axes(grid: Any) -> None:
    """For panels that share their scales. Each tick takes as long to make as a line of data."""
    for axes in grid[:-1].ravel():
        axes.xaxis.set_visible(False)
    for axes in grid[:, 1:].ravel():
        axes.yaxis.set_visible(False)


def room_for(labels: Iterable[str], size: float = 9.0) -> float:
    """The inches that the longest line of these labels takes beside an axis, in a font of `size` points."""
    return max((_width(line, size) for label in labels for line in label.split("\n")), default=0.0) + _PAD


def fitted(label: str, inches: float, size: float = 9.0) -> str:
    """With each line cut to this width. Letters cannot be counted instead: capitals and Chinese are far wider."""
    lines = []
    for line in label.split("\n"):
        while len(line) > 1 and (width := _width(line, size)) > inches:
            line = short(line, max(int(len(line) * inches / width), 1))
        lines.append(line)
    return "\n".join(lines)


def wrapped_to(name: str, inches: float, lines: int = 2, size: float = 9.0) -> str:
    """As `wrapped`, to a width in inches."""
    letters = max(len(name), 2)
    while letters > 2 and (width := room_for([wrapped(name, letters, lines)], size) - _PAD) > inches:
        letters = max(int(letters * max(inches / width, 0.9)), 2)
    return wrapped(name, letters, lines)


@lru_cache(maxsize=1024)
def _width(line: str, size: float) -> float:
    """In inches."""
    with warnings.catch_warnings(action="ignore"):  # of letters that the font lacks
        points = text_to_path.get_text_width_height_descent(line, FontProperties(size=size), ismath=False)[0]
    return float(points) / 72


def render(figure: Drawing, kind: Literal["png", "svg"]) -> bytes:
    """In SVG, text stays text, which a drawing program can edit."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        engine = figure.get_layout_engine()
        if engine:
            engine.execute(figure)
            figure.set_layout_engine(None)  # with an engine, saving would draw twice
        dpi = _SVG_DPI if kind == "svg" else _DPI
        figure.savefig(buffer, format=kind, dpi=dpi, facecolor="white", metadata=_NO_METADATA[kind])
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
