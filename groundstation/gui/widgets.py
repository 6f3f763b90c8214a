"""The few kinds of control that the window is made of. None of them reads markup in a text."""

from __future__ import annotations

import html
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QEvent, QLocale, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QFont, QValidator, QWheelEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QDoubleSpinBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSlider,
    QTableView,
    QToolTip,
    QVBoxLayout,
    QWidget,
)

from groundstation.gui import theme

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()


def set_kind(widget: QWidget, kind: str) -> None:
    """One of the theme's looks."""
    if widget.property("kind") != kind:
        widget.setProperty("kind", kind)
        widget.style().polish(widget)


class Text(QLabel):
    def __init__(self, text: str = "", kind: str = "") -> None:
        super().__init__(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.setProperty("kind", kind)
        self.setMinimumWidth(1)  # A long name must not widen the window.


class Button(QPushButton):
    """While it is disabled it says why, under the pointer and when it is pressed."""

    def __init__(self, text: str, action: Callable[[], object], kind: str = "") -> None:
        super().__init__(text)
        self.why_not = ""
        self.setProperty("kind", kind)
        self.setMinimumWidth(theme.TARGET_PX)
        self.setAutoDefault(False)
        self.clicked.connect(lambda: action())

    def allow(self, why_not: str | None) -> None:
        if self.why_not != (why_not := why_not or ""):
            self.why_not = why_not
            self.setEnabled(not why_not)
            self.setToolTip(why_not and f"<p>{html.escape(why_not)}</p>")

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.MouseButtonPress and self.why_not:
            QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), self.toolTip(), None, msecShowTime=6000)
        return super().event(event)


class Number(QDoubleSpinBox):
    """It takes a decimal comma or point. With `none`, one step under `least` stands for no value."""

    def __init__(self, least: float, most: float, unit: str = "", decimals: int = 1, none: str = "") -> None:
        super().__init__(decimals=decimals)
        self.setSpecialValueText(none)
        self.setKeyboardTracking(False)
        locale = QLocale.c()
        locale.setNumberOptions(QLocale.NumberOption.OmitGroupSeparator | QLocale.NumberOption.RejectGroupSeparator)
        self.setLocale(locale)
        self.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumWidth(80)
        self._limits, self._scale, self._exact = (least, most), 1.0, (0.0, 0.0)
        self.set_unit(unit)

    def set_unit(self, unit: str, scale: float = 1.0) -> None:
        """`scale` is how many of the station's units one of these is."""
        self._scale = scale
        self.blockSignals(True)
        self.setSuffix(unit and f" {unit}")
        self.setRange(
            self._limits[0] / scale - bool(self.specialValueText()) * 10 ** -self.decimals(), self._limits[1] / scale
        )
        self.blockSignals(False)

    def get(self) -> float | None:
        """What was put, unrounded, unless the operator has changed it."""
        self.interpretText()
        if self.specialValueText() and self.value() == self.minimum():
            return None
        value = self._exact[1] if self.value() == self._exact[0] else self.value() * self._scale
        return min(self._limits[1], max(self._limits[0], value))

    def put(self, value: float | None) -> None:
        self.blockSignals(True)
        self.setValue(self.minimum() if value is None else value / self._scale)
        self._exact = self.value(), value or 0.0
        self.blockSignals(False)

    def validate(self, text: str, position: int) -> Any:
        if self.specialValueText() and not text.removesuffix(self.suffix()).strip():
            return QValidator.State.Acceptable, text, position
        return super().validate(text.replace(",", "."), position)

    def valueFromText(self, text: str) -> float:
        return (
            super().valueFromText(text.replace(",", "."))
            if text.removesuffix(self.suffix()).strip()
            else self.minimum()
        )

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # Scrolling past a rate must not change it.


@dataclass(frozen=True)
class Row:
    key: object
    cells: tuple[str, ...]
    drone: int | None = None
    """Its colour marks the first cell."""
    colour: str = ""
    stale: bool = False


class _Rows(QAbstractTableModel):
    def __init__(self, titles: Sequence[str]) -> None:
        super().__init__()
        self.titles = list(titles)
        self.rows: Sequence[Row] = []

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.titles)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        return self.titles[section] if role == _DISPLAY and orientation == Qt.Orientation.Horizontal else None

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        if role == _DISPLAY:
            return self.rows[index.row()].cells[index.column()]
        if role not in _STYLES:
            return None
        row = self.rows[index.row()]
        if role == _STYLES[0]:
            return theme.drone_colour(row.drone) if row.drone and not index.column() else None
        if role == _STYLES[1]:
            return QColor(row.colour) if row.colour else None
        return QFont([], italic=True) if row.stale else None


_DISPLAY = int(Qt.ItemDataRole.DisplayRole)
_STYLES = tuple(map(int, (Qt.ItemDataRole.DecorationRole, Qt.ItemDataRole.ForegroundRole, Qt.ItemDataRole.FontRole)))


class Table(QTableView):
    """Its selection stays with a row's key, however the rows move. The last column takes the width that is left."""

    def __init__(
        self, columns: dict[str, int], picked: Callable[[Any], None] | None = None, wrap: bool = False
    ) -> None:
        super().__init__(wordWrap=wrap, showGrid=False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self._model, self._picked, self._quiet = _Rows(list(columns)), picked, False
        self.key: object = None
        self.setModel(self._model)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(34)
        self.verticalHeader().setMinimumSectionSize(34)
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setHighlightSections(False)
        header.setVisible(any(columns))
        for number, width in enumerate(columns.values()):
            header.resizeSection(number, width)
        header.setSectionResizeMode(len(columns) - 1, QHeaderView.ResizeMode.Stretch)
        if wrap:
            self.setTextElideMode(Qt.TextElideMode.ElideNone)
            header.sectionResized.connect(self.resizeRowsToContents)
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        modes = QAbstractItemView.SelectionMode
        self.setSelectionMode(modes.SingleSelection if picked else modes.NoSelection)
        self.selectionModel().selectionChanged.connect(self._pick)

    @property
    def rows(self) -> Sequence[Row]:
        return self._model.rows

    def column(self, title: str) -> list[str]:
        return [row.cells[self._model.titles.index(title)] for row in self.rows]

    def fill(self, rows: Sequence[Row]) -> None:
        model, old = self._model, self._model.rows
        if rows == old:
            return
        self._quiet = True
        if len(rows) != len(old):
            scrolled = self.verticalScrollBar().value()
            model.beginResetModel()
            model.rows = rows
            model.endResetModel()
            self.verticalScrollBar().setValue(scrolled)
        else:
            model.rows = rows
            first, last = max(0, self.rowAt(0)), self.rowAt(self.viewport().height())
            for number in range(first, len(rows) if last < 0 else last + 1):
                for column, text in enumerate(rows[number].cells):
                    if text != old[number].cells[column] or rows[number].colour != old[number].colour:
                        model.dataChanged.emit(*[model.index(number, column)] * 2)
        if self.wordWrap():
            self.resizeRowsToContents()
        self._select(scroll=False)

    def choose(self, key: object) -> None:
        if key is not self.key and key != self.key:
            self.key = key
            self._select(scroll=True)

    def _select(self, scroll: bool) -> None:
        number = None if self.key is None else next((k for k, row in enumerate(self.rows) if row.key == self.key), None)
        self._quiet = True
        self.setAutoScroll(scroll)
        if number is None:
            self.clearSelection()
        else:
            self.selectRow(number)
        self.setAutoScroll(True)
        self._quiet = False

    def _pick(self) -> None:
        if not self._quiet and self._picked and (chosen := self.selectionModel().selectedRows()):
            self.key = self.rows[chosen[0].row()].key
            self._picked(self.key)


def _filled(layout: QHBoxLayout | QVBoxLayout, parts: Sequence[QWidget | None], grow: QWidget | None) -> QWidget:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(6)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        else:
            layout.addWidget(part, part is grow)
    (holder := QWidget()).setLayout(layout)
    return holder


def row(*parts: QWidget | None, grow: QWidget | None = None) -> QWidget:
    """None is a space that stretches."""
    return _filled(QHBoxLayout(), parts, grow)


def column(*parts: QWidget | None, grow: QWidget | None = None) -> QWidget:
    return _filled(QVBoxLayout(), parts, grow)


def form(fields: dict[str, QWidget]) -> QWidget:
    layout = QFormLayout(holder := QWidget())
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for title, field in fields.items():
        (label := QLabel(title)).setMinimumHeight(theme.TARGET_PX)
        field.setAccessibleName(title)
        layout.addRow(label, field)
    return holder


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    return area


def padded(content: QWidget, holder: QWidget | None = None) -> QWidget:
    layout: QLayout = QVBoxLayout(holder := holder or QWidget())
    layout.setContentsMargins(6, 6, 6, 6)
    layout.addWidget(content)
    return holder


def choose_file(
    parent: QWidget, title: str, filters: Sequence[str], folder: str, then: Callable[[str], None], save: bool = False
) -> None:
    """It blocks nothing, so that the drones can be held while it is open. A name to save gets its filter's ending."""
    dialog = QFileDialog(parent.window(), title, folder)
    dialog.setOptions(QFileDialog.Option.DontUseNativeDialog | QFileDialog.Option.DontConfirmOverwrite)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setNameFilters(list(filters))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave if save else QFileDialog.AcceptMode.AcceptOpen)
    dialog.setFileMode(QFileDialog.FileMode.AnyFile if save else QFileDialog.FileMode.ExistingFile)
    if save:
        dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(chosen.rpartition("*")[2].rstrip(")")))
        dialog.filterSelected.emit(filters[0])
    dialog.fileSelected.connect(then)
    dialog.resize(760, 480)
    dialog.show()


def slider(name: str, most: int, step: int) -> QSlider:
    result = QSlider(Qt.Orientation.Horizontal)
    result.setAccessibleName(name)
    result.setMaximum(most)
    result.setSingleStep(step)
    result.setPageStep(30 * step)
    return result
