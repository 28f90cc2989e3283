"""The panel's controls, with no behaviour."""

from __future__ import annotations

from qgis.PyQt.QtGui import QPixmap
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QGridLayout,
    QGroupBox,
    QPushButton,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from ..compat import tr
from ..editors.parameter_form import plain_label


def _grid(*buttons: QWidget) -> QGridLayout:
    grid = QGridLayout()
    for place, button in enumerate(buttons):
        grid.addWidget(button, place // 2, place % 2)
    return grid


class Controls(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.scenario, self.pick = QComboBox(), QPushButton(tr("Pick on the map"))
        self.sentence, self.why, self.chart, self.cost, self.day, self.fires, self.problem = (
            plain_label() for _ in range(7)
        )
        self.jobs = QPushButton(tr("Jobs"))
        self.standing = plain_label()
        self.standing.setStyleSheet("font-weight: bold")
        self.profile, self.series = QPushButton(tr("Profile from the source")), QPushButton(tr("Through the day"))
        self.size_choice, self.year, self.pinned = QComboBox(), QSpinBox(), QCheckBox(tr("Pinned"))
        self.undo, self.again = QPushButton(tr("Undo")), QPushButton(tr("Optimise again…"))
        self.report, self.compare = QPushButton(tr("Open the report")), QPushButton(tr("Compare…"))
        self.quantities, self.drawing = QPushButton(tr("Bill of quantities…")), QPushButton(tr("Drawing…"))
        self.pick.setCheckable(True)
        self.year.setKeyboardTracking(False)
        self.problem.setStyleSheet("color: #d7191c")
        self.again.setToolTip(tr("Runs this scenario again around what is pinned."))
        self.what_if = QGroupBox(tr("What if"))
        self.form = QFormLayout(self.what_if)
        self.form.addRow(tr("Size"), self.size_choice)
        self.form.addRow(tr("Year"), self.year)
        for row in (self.pinned, self.cost, self.day, self.fires, _grid(self.undo, self.again)):
            self.form.addRow(row)
        column = QVBoxLayout(self)
        column.addWidget(self.jobs)
        column.addLayout(_grid(self.scenario, self.pick))
        for widget in (self.standing, self.sentence, self.why, self.chart, self.problem):
            column.addWidget(widget)
        column.addLayout(_grid(self.profile, self.series))
        column.addWidget(self.what_if)
        column.addLayout(_grid(self.report, self.compare, self.quantities, self.drawing))
        column.addStretch()

    def show_chart(self, png: bytes) -> None:
        picture = QPixmap()
        picture.loadFromData(png)
        self.chart.setPixmap(picture)

    def show_year(self, *, shown: bool) -> None:
        for widget in (self.year, self.form.labelForField(self.year)):
            widget.setVisible(shown)
