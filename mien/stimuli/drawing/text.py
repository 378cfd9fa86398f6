"""Text in any script. Qt shapes it, orders it, breaks its lines and finds a font for each character."""

import math
import sys
import unicodedata
from functools import cache
from statistics import fmean

from PyQt6.QtCore import QCoreApplication, QPointF, Qt
from PyQt6.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QFont,
    QGuiApplication,
    QPalette,
    QTextCursor,
    QTextDocument,
    QTextLayout,
    QTextOption,
)

from mien.paradigms.plan.colors import rgb
from mien.stimuli.drawing.painting import Pixels, blank, painter_on
from mien.system.scaling import use_real_pixels

_FAMILIES = ["Segoe UI", "Helvetica Neue", "DejaVu Sans"]
_LINE_SPACING = 1.15
_IN_PERCENT = 1  # QTextBlockFormat's ProportionalHeight, which PyQt takes only as a number
_RIGHT_TO_LEFT_SHARE = 0.4  # of the words; under half, since Hebrew and Arabic often quote Latin words


@cache
def start_fonts() -> QCoreApplication:
    """Call it in the main thread before any text is drawn."""
    use_real_pixels()
    # Only on Windows does Qt need its native platform to see the system's fonts.
    platform = [] if sys.platform == "win32" else ["-platform", "offscreen"]
    return QGuiApplication.instance() or QGuiApplication(["mien", *platform])


def draw_text(text: str, size: float, color: str, width: float, family: str | None = None) -> Pixels:
    """Centred lines, wrapped at `width`. `size` is the font's, in pixels."""
    paragraphs, height = [], 0.0
    for paragraph in text.strip("\n").split("\n"):
        layout, height = lay_out(paragraph, size, width, family, top=height)
        paragraphs.append(layout)
    lines = [layout.lineAt(number) for layout in paragraphs for number in range(layout.lineCount())]
    margin = math.ceil(size / 4)  # for strokes that reach beyond their letter's box
    pixels = blank(max(line.naturalTextWidth() for line in lines) + 2 * margin, height + 2 * margin)
    with painter_on(pixels) as painter:
        painter.setPen(QColor(*rgb(color)))
        for layout in paragraphs:
            layout.draw(painter, QPointF((pixels.shape[1] - width) / 2, margin))
    return pixels


def draw_markdown(markdown: str, size: float, color: str, width: float, *, centred: bool) -> Pixels:
    """As wide as its longest line, up to `width`. Uncentred lines begin on the side where their script does."""
    font = _font(size, None)
    document = QTextDocument()
    document.setDefaultFont(font)
    document.setDocumentMargin(size / 4)
    document.setIndentWidth(2 * size)
    document.setMarkdown(markdown, QTextDocument.MarkdownFeature.MarkdownNoHTML)
    block = document.begin()
    while block.isValid():
        look = block.blockFormat()
        look.setTopMargin(0)
        look.setBottomMargin(0)
        look.setLineHeight(100 * _LINE_SPACING, _IN_PERCENT)
        look.setLayoutDirection(_direction(block.text()))
        if centred and not block.textList():
            look.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        QTextCursor(block).setBlockFormat(look)
        block = block.next()
    document.setTextWidth(min(width, math.ceil(document.size().width()) + 1))
    pixels = blank(document.size().width(), document.size().height())
    context = QAbstractTextDocumentLayout.PaintContext()
    context.palette.setColor(QPalette.ColorRole.Text, QColor(*rgb(color)))
    layout = document.documentLayout()
    assert layout
    with painter_on(pixels) as painter:
        layout.draw(painter, context)
    return pixels


def unbroken_width(text: str, size: float, family: str | None) -> float:
    """That of its longest paragraph, set on one line."""
    layouts = [lay_out(paragraph, size, 1e6, family)[0] for paragraph in text.split("\n")]
    return max(layout.lineAt(0).naturalTextWidth() for layout in layouts)


def lay_out(paragraph: str, size: float, width: float, family: str | None, top: float = 0) -> tuple[QTextLayout, float]:
    """The paragraph's lines from `top` down, and where they end."""
    option = QTextOption(Qt.AlignmentFlag.AlignHCenter)
    option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    option.setTextDirection(_direction(paragraph))
    layout = QTextLayout(paragraph, _font(size, family))
    layout.setTextOption(option)
    layout.beginLayout()
    while (line := layout.createLine()).isValid():
        line.setLineWidth(width)
        line.setPosition(QPointF(0, top + line.height() * (_LINE_SPACING - 1) / 2))
        top += line.height() * _LINE_SPACING
    layout.endLayout()
    return layout, top


def _font(size: float, family: str | None) -> QFont:
    start_fonts()
    font = QFont([family, *_FAMILIES] if family else _FAMILIES)
    font.setPixelSize(max(1, round(size)))
    font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    return font


def _direction(paragraph: str) -> Qt.LayoutDirection:
    """That of the first letter, as in Unicode's algorithm, unless a Latin word such as a key's name only leads in."""
    are_right_to_left = []
    for word in paragraph.split():
        letters = [kind for kind in map(unicodedata.bidirectional, word) if kind in ("L", "R", "AL")]
        if letters:
            are_right_to_left.append(letters[0] != "L")
    if not are_right_to_left or paragraph.lstrip().startswith("\N{LEFT-TO-RIGHT MARK}"):
        return Qt.LayoutDirection.LeftToRight
    if are_right_to_left[0] or fmean(are_right_to_left) >= _RIGHT_TO_LEFT_SHARE:
        return Qt.LayoutDirection.RightToLeft
    return Qt.LayoutDirection.LeftToRight
