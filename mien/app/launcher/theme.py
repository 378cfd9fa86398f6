"""The launcher's colours and style sheet. It is light on every desktop, so that its contrasts are known."""

from itertools import pairwise
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QIcon, QImage, QPainter, QPalette, QPen, QPixmap
from PyQt6.QtWidgets import QApplication

INK, MUTED, LINE, PAPER, WHITE = "#1b2433", "#566175", "#d5dae3", "#f2f4f8", "#ffffff"
NAVY, ACCENT, GOOD, WARN, BAD = "#17223b", "#2456d6", "#12724a", "#8a5a00", "#c0231e"
GOOD_TINT, WARN_TINT, BAD_TINT, ACCENT_TINT = "#e2f4ea", "#fff3d6", "#fdeae8", "#e6edfd"

_HERE = Path(__file__).parent.as_posix()
_SHEET = f"""
QWidget {{ font-size: 14px; }}
QLabel[role=title] {{ font-size: 24px; font-weight: 600; }}
QLabel[role=heading] {{ font-size: 16px; font-weight: 600; }}
QLabel[role=strong] {{ font-weight: 600; }}
QLabel[role=muted] {{ color: {MUTED}; font-size: 13px; }}
QLabel[role=figure] {{ font-size: 22px; font-weight: 600; }}
QLabel[role=reading] {{ font-size: 17px; }}
QLabel[role=good] {{ color: {GOOD}; font-weight: 600; }}
QLabel[role=warn] {{ color: {WARN}; font-weight: 600; }}
QLabel[role=bad] {{ color: {BAD}; font-weight: 600; }}
QLabel[role=picture] {{ background: {NAVY}; color: #c5cee2; border-radius: 6px; }}

QFrame[role=card] {{ background: {WHITE}; border: 1px solid {LINE}; border-radius: 10px; }}
QFrame[role=black] {{ background: #000000; }}
QFrame[role=black] QLabel {{ color: {WHITE}; font-size: 26px; }}
QFrame[role=black] QLabel[role=hint] {{ color: #808080; font-size: 15px; }}
QFrame[role=side] {{ background: {NAVY}; }}
QFrame[role=side] QLabel {{ color: #aab6d0; }}
QFrame[role=side] QLabel[role=brand] {{ color: {WHITE}; font-size: 26px; font-weight: 600; }}
QFrame[role=side] QLabel[role=heading] {{ color: {WHITE}; }}
QFrame[role=side] QLabel[role=current] {{ color: {WHITE}; background: {ACCENT}; border-radius: 6px; }}
QFrame[role=side] QLabel[role=badge] {{
    color: {INK}; background: #ffd566; border-radius: 4px; padding: 3px 8px; font-size: 12px; font-weight: 600;
}}
QFrame[role=side] QPushButton {{ background: transparent; color: {WHITE}; border-color: #5a688a; }}
QFrame[role=side] QPushButton:hover, QFrame[role=side] QPushButton:focus {{ border-color: {WHITE}; }}

QFrame[role=info] {{ background: {ACCENT_TINT}; border: 1px solid {ACCENT}; border-radius: 8px; }}
QFrame[role=good] {{ background: {GOOD_TINT}; border: 1px solid {GOOD}; border-radius: 8px; }}
QFrame[role=warn] {{ background: {WARN_TINT}; border: 1px solid {WARN}; border-radius: 8px; }}
QFrame[role=bad] {{ background: {BAD_TINT}; border: 1px solid {BAD}; border-radius: 8px; }}
QFrame[role=alarm] {{ background: {BAD}; border: 3px solid {BAD}; border-radius: 8px; }}
QFrame[role=flash] {{ background: #8f1410; border: 3px solid #ffd566; border-radius: 8px; }}
QFrame[role=alarm] QLabel, QFrame[role=flash] QLabel {{ color: {WHITE}; font-size: 16px; font-weight: 600; }}
QLabel[role=good], QLabel[role=warn], QLabel[role=bad] {{ background: none; border: none; }}

QPushButton {{ background: {WHITE}; border: 1px solid #aeb6c6; border-radius: 6px; padding: 8px 15px; outline: none; }}
QPushButton:hover {{ background: {ACCENT_TINT}; }}
QPushButton[role=primary] {{ background: {ACCENT}; border-color: {ACCENT}; color: {WHITE}; font-weight: 600; }}
QPushButton[role=primary]:hover {{ background: #1a43ad; }}
QPushButton[role=danger] {{ color: {BAD}; border-color: {BAD}; }}
QPushButton:focus {{ border: 2px solid {INK}; padding: 7px 14px; }}
QPushButton:disabled, QPushButton[role=primary]:disabled {{
    background: #e6e9ef; border-color: {LINE}; color: #7d8799;
}}

QLineEdit, QComboBox, QAbstractSpinBox {{
    background: {WHITE}; border: 1px solid #aeb6c6; border-radius: 6px; padding: 7px 8px;
}}
QLineEdit:focus, QComboBox:focus, QAbstractSpinBox:focus {{ border: 2px solid {ACCENT}; padding: 6px 7px; }}
QComboBox {{ combobox-popup: 0; }}
QComboBox::drop-down {{ border: none; width: 26px; }}
QComboBox::down-arrow {{ image: url("{_HERE}/chevron.svg"); width: 12px; height: 12px; }}
QComboBox[role=small] {{ padding: 2px 8px; font-size: 13px; }}
QAbstractSpinBox::up-button, QAbstractSpinBox::down-button {{ width: 0; border: none; }}
QMessageBox QLabel#qt_msgbox_label {{ padding: 10px 20px 14px 0; }}
QListWidget {{ border: 1px solid #aeb6c6; border-radius: 6px; padding: 4px; }}
QCheckBox {{ spacing: 10px; outline: none; }}
QCheckBox::indicator, QAbstractItemView::indicator, QRadioButton::indicator {{
    width: 16px; height: 16px; background: {WHITE}; border: 2px solid #aeb6c6; border-radius: 4px;
}}
QCheckBox::indicator:checked, QAbstractItemView::indicator:checked, QRadioButton::indicator:checked {{
    background: {ACCENT}; border-color: {ACCENT}; image: url("{_HERE}/tick.svg");
}}
QRadioButton {{ outline: none; }}
QRadioButton::indicator {{ border-radius: 10px; subcontrol-position: center; }}
QRadioButton::indicator:hover {{ border-color: {ACCENT}; }}
QCheckBox::indicator:focus, QRadioButton::indicator:focus {{ border-color: {INK}; }}
QFrame[role=stripe] {{ background: {PAPER}; border-radius: 6px; }}
QPushButton::menu-indicator {{
    image: url("{_HERE}/chevron.svg"); width: 12px; height: 12px; right: 8px; subcontrol-position: right;
}}
QPushButton[role=menu] {{ padding-right: 26px; }}
QMenu {{ background: {WHITE}; border: 1px solid #aeb6c6; padding: 4px; }}
QMenu::item {{ padding: 8px 14px; }}
QMenu::item:selected {{ background: {ACCENT_TINT}; color: {INK}; }}
QScrollBar {{ background: transparent; width: 10px; }}
QScrollBar::handle {{ background: #c2c9d6; border-radius: 5px; min-height: 24px; }}
QScrollBar::handle:focus {{ background: {ACCENT}; }}
QScrollBar::add-line, QScrollBar::sub-line, QScrollBar::add-page, QScrollBar::sub-page {{
    height: 0; background: none;
}}
QScrollArea, QScrollArea > QWidget > QWidget {{ background: transparent; border: none; }}
QTreeWidget {{ border: none; background: {WHITE}; }}
QTreeWidget::item {{ padding: 5px 4px; }}
QTreeWidget::item:selected {{ background: {ACCENT_TINT}; }}
QFrame[role=rule] {{ border-top: 1px solid {LINE}; }}
QHeaderView::section {{
    background: {WHITE}; color: {MUTED}; border: none; border-bottom: 1px solid {LINE}; padding: 6px; font-size: 13px;
}}
QProgressBar {{ background: #dde2ec; border: none; border-radius: 4px; max-height: 8px; }}
QProgressBar::chunk {{ background: {ACCENT}; border-radius: 4px; }}
"""


def apply_theme(application: QApplication) -> None:
    application.setStyle("Fusion")
    palette = QPalette(QColor(WHITE), QColor(PAPER))
    role = QPalette.ColorRole
    colours = {role.WindowText: INK, role.Text: INK, role.ButtonText: INK, role.Base: WHITE, role.Highlight: ACCENT}
    for part, colour in {**colours, role.HighlightedText: WHITE, role.PlaceholderText: "#707b8f"}.items():
        palette.setColor(part, QColor(colour))
    for part in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, part, QColor("#7d8799"))
    application.setPalette(palette)
    application.setStyleSheet(_SHEET)
    application.setWindowIcon(QIcon(QPixmap.fromImage(logo(128))))


def logo(size: int) -> QImage:
    """A face whose smile is a signal."""
    picture = QImage(size, size, QImage.Format.Format_ARGB32_Premultiplied)
    picture.fill(Qt.GlobalColor.transparent)
    painter = QPainter(picture)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setWindow(0, 0, 100, 100)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(ACCENT))
    painter.drawRoundedRect(0, 0, 100, 100, 26, 26)
    painter.setPen(QPen(QColor(WHITE), 8, cap=Qt.PenCapStyle.RoundCap))
    for x in (34, 66):
        painter.drawLine(x, 28, x, 38)
    mouth = [(20, 58), (32, 68), (42, 70), (49, 56), (57, 79), (64, 69), (80, 58)]
    for start, end in pairwise(mouth):
        painter.drawLine(*start, *end)
    painter.end()
    return picture
