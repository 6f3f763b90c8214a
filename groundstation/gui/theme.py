"""A theme for sunlight and one for the dark. The drones' colours are Okabe and Ito's, and always go with a number."""

from __future__ import annotations

from dataclasses import dataclass

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

_DRONES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#b5a800")

ALARM, CAUTION = "#b00020", "#ffd23f"
TARGET_PX = 42


@dataclass(frozen=True)
class Theme:
    ink: str
    faint: str
    paper: str
    panel: str
    ground: str
    accent: str
    bad: str
    wet: str
    land: str
    """Ground whose height is known."""
    contour: str
    shading: float
    """How strongly slopes are lit and shaded, from 0 to 1."""


THEMES = {
    "light": Theme(
        "#000000", "#595959", "#ffffff", "#eeeeee", "#fbfaf2", "#003f8a", ALARM, "#0a1f5c", "#e9e4cf", "#6b4a1e", 0.8
    ),
    "dark": Theme(
        "#f4f4f4",
        "#a8a8a8",
        "#101214",
        "#24282d",
        "#14181b",
        "#8cc4ff",
        "#ff8a8a",
        "#c4ecff",
        "#2c302c",
        "#cdb488",
        0.45,
    ),
}


def drone_colour(system_id: int) -> QColor:
    return QColor(_DRONES[(system_id - 1) % len(_DRONES)])


def ink_on(colour: QColor) -> QColor:
    return QColor("white" if colour.name() == _DRONES[0] else "black")


def faded(colour: QColor | str, alpha: int) -> QColor:
    result = QColor(colour)
    result.setAlpha(alpha)
    return result


def apply(theme: Theme) -> None:
    app, role, palette = QApplication.instance(), QPalette.ColorRole, QPalette(QColor(theme.panel), QColor(theme.panel))
    assert isinstance(app, QApplication)
    for colour, roles in (
        (theme.ink, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (theme.paper, (role.Base, role.ToolTipBase, role.HighlightedText)),
        (theme.panel, (role.AlternateBase,)),
        (theme.accent, (role.Highlight,)),
        (theme.faint, (role.PlaceholderText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    app.setStyle("Fusion")
    app.setPalette(palette)
    app.setStyleSheet(f"""
        * {{ font-size: 14px; }}
        QPushButton, QLineEdit, QDoubleSpinBox {{
            min-height: {TARGET_PX - 4}px; padding: 0 8px; color: {theme.ink}; background: {theme.paper};
            border: 2px solid {theme.ink}; border-radius: 5px;
        }}
        QLineEdit, QDoubleSpinBox {{ border-color: {theme.faint}; }}
        QComboBox, QCheckBox {{ min-height: {TARGET_PX - 4}px; }}
        QComboBox:disabled, QCheckBox:disabled {{ color: {theme.faint}; }}
        QCheckBox::indicator {{ width: 22px; height: 22px; }}
        QCheckBox::indicator:unchecked {{ width: 18px; height: 18px; border: 2px solid {theme.faint}; }}
        QPushButton {{ font-weight: bold; }}
        QPushButton:checked, QPushButton:pressed, QPushButton[kind="main"] {{
            background: {theme.accent}; color: {theme.paper};
        }}
        QPushButton[kind="alarm"] {{ background: {ALARM}; color: white; }}
        QPushButton[kind="caution"] {{ background: {CAUTION}; color: black; }}
        QPushButton:disabled, QLineEdit:disabled, QDoubleSpinBox:disabled {{
            background: {theme.panel}; color: {theme.faint}; border: 2px dashed {theme.faint}; font-weight: normal;
        }}
        QPushButton:focus, QLineEdit:focus, QDoubleSpinBox:focus {{ border: 3px solid #d55e00; min-height: 36px; }}
        QLabel[kind="title"] {{ font-size: 17px; font-weight: bold; }}
        QLabel[kind="alarm"] {{ background: {ALARM}; color: white; font-weight: bold; padding: 4px 8px; }}
        QLabel[kind="caution"] {{ background: {CAUTION}; color: black; font-weight: bold; padding: 4px 8px; }}
        QTabBar::tab {{ min-height: {TARGET_PX - 6}px; padding: 0 10px; color: {theme.ink}; }}
        QTabBar::tab:selected {{ background: {theme.paper}; border-bottom: 4px solid {theme.accent}; }}
        QTabBar::tab:!selected {{ background: {theme.panel}; border-bottom: 1px solid {theme.faint}; }}
        QTabBar::tab:focus {{ border-bottom-color: #d55e00; }}
        QSlider {{ min-height: {TARGET_PX}px; }}
        QSlider::groove:horizontal {{ height: 6px; background: {theme.faint}; }}
        QSlider::handle:horizontal {{ width: 30px; margin: -14px 0; background: {theme.accent}; border-radius: 5px; }}
        QSlider::handle:horizontal:focus {{ background: #d55e00; }}
    """)
