"""The editor of a study's prices: its catalogue of pipes, and the economic assumptions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd
from qgis.core import QgsMemoryProviderUtils, QgsProject, QgsVectorLayer
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ...analyses.parameters import common, costs
from ...economics.assumptions import Assumptions
from ...economics.breaks import BreakModel
from ...economics.catalogue import RESOURCES, read_catalogue
from ...errors import require_range
from ...network.reading.sheets import read_csv
from ...network.reading.table import Table
from ...progress import Progress
from ..compat import tr
from ..layers.contents import new_content
from ..layers.reading import read_layer
from ..looks.forms import show_in
from ..study import choices
from ..toolbox.outputs import batches
from ..toolbox.project_state import is_text_file, origin_of
from .catalogue_table import CatalogueTable
from .parameter_form import Editor, plain_label

_BUILT_IN = "built-in:"


class PricesEditor(Editor):
    def __init__(self, project: QgsProject, parent: Any = None, opening: Mapping[str, Any] | None = None) -> None:
        super().__init__(tr("Prices of this study"), choices.units_of(project), parent)
        self._project = project
        self.source = QComboBox()
        self.table = CatalogueTable(self.units)
        self.are_examples = QCheckBox(tr("These prices are examples, and every report says so"))
        self.currency = QLineEdit(choices.currency_of(project))
        self._were_examples = False
        tabs = QTabWidget()
        tabs.addTab(self._catalogue_page(), tr("Pipes"))
        tabs.addTab(self._money_page(), tr("Money, energy and breaks"))
        self.body.addWidget(tabs)
        self.resize(1000, 560)
        self.form.set_values(
            {each.name: each.default if each.dialog is None else each.dialog for each in costs.OF_STUDY}
        )
        self.attempt(lambda: self.form.set_values(choices.prices_of(project) if opening is None else opening))
        self._list_catalogues(str((opening or {}).get("CATALOGUE") or ""))

    def _catalogue_page(self) -> QWidget:
        page = QWidget()
        top = QFormLayout()
        top.addRow(tr("Catalogue"), self.source)
        top.addRow(tr("Currency"), self.currency)
        bottom = QHBoxLayout()
        bottom.addWidget(self.are_examples, 1)
        for text, work in (
            (tr("Add a size"), self.table.add_size),
            (tr("Remove the selected"), self.table.remove_sizes),
        ):
            button = QPushButton(text)
            button.setAutoDefault(False)
            button.clicked.connect(lambda _checked=False, work=work: work())
            bottom.addWidget(button)
        column = QVBoxLayout(page)
        column.addLayout(top)
        column.addWidget(self.table)
        column.addLayout(bottom)
        column.addWidget(
            plain_label(tr("A catalogue that you change becomes a new table. Earlier scenarios keep theirs."))
        )
        return page

    def _money_page(self) -> QWidget:
        page = QWidget()
        row = QHBoxLayout(page)
        row.addWidget(self.form.group(tr("Money and energy"), common.MONEY))
        row.addWidget(self.form.group(tr("Breaks and renewal"), costs.OF_STUDY[len(common.MONEY) :]))
        return page

    def _list_catalogues(self, wanted: str) -> None:
        self.source.addItem(tr("None: example sizes and prices are used"), "")
        for label, key in costs.PIPE_SYSTEMS:
            self.source.addItem(tr("Built in: {}").format(tr(label)), _BUILT_IN + key)
        for layer in self._project.mapLayers().values():
            if isinstance(layer, QgsVectorLayer) and not layer.isSpatial() and self._is_catalogue(layer):
                self.source.addItem(layer.name(), layer.id())
        chosen = self._project.mapLayer(wanted) or choices.catalogue_of(self._project)
        self.source.setCurrentIndex(max(self.source.findData(chosen.id()), 0) if chosen is not None else 0)
        self.source.currentIndexChanged.connect(lambda _: self.attempt(self._show_catalogue))
        self.attempt(self._show_catalogue)

    def _is_catalogue(self, layer: QgsVectorLayer) -> bool:
        """Any table may be, but for those that the plugin made for something else."""
        names = set(layer.fields().names())
        return not names & {"section", "criterion", "work", "pieces", "p_zone", "spend", "time_h", "along_m", "design"}

    def _table_of(self, layer: QgsVectorLayer) -> Table:
        origin = origin_of(layer)
        if origin.path and is_text_file(origin.path) and not origin.partial:
            return read_csv(origin.path, Progress())
        return read_layer(layer, layer.name(), self._project.transformContext()).table

    def _show_catalogue(self) -> None:
        key = self.source.currentData()
        self.table.show_rows(pd.DataFrame())
        rows = pd.DataFrame({"example": []})
        if key.startswith(_BUILT_IN):
            rows = read_catalogue(RESOURCES / "catalogues" / f"{key.removeprefix(_BUILT_IN)}.csv", Progress()).rows
        elif key:
            rows = read_catalogue(self._table_of(self._project.mapLayer(key)), Progress()).rows
        self._were_examples = bool((rows["example"] == 1).any())
        self.are_examples.setChecked(self._were_examples)
        self.table.show_rows(rows.drop(columns="example"))

    def store(self) -> None:
        values = self.form.values()
        Assumptions(**{each.attribute: values[each.name] for each in common.MONEY})  # these check the ranges
        BreakModel(**{each.attribute: values[each.name] for each in costs.BREAKS})
        for each in (*costs.OF_BREAKS, costs.WEAK_HYDRANT_COST):
            require_range(f'"{each.label.split(" (")[0]}"', values[each.name] or 0, at_least=0)
        choices.store_catalogue(self._project, self._catalogue())
        choices.store_prices(self._project, values)
        choices.store_currency(self._project, self.currency.text().strip())

    def _catalogue(self) -> QgsVectorLayer | None:
        key = self.source.currentData()
        is_changed = self.table.is_edited or self.are_examples.isChecked() != self._were_examples
        if not is_changed and not key.startswith(_BUILT_IN):
            return self._project.mapLayer(key)
        rows = self.table.rows().assign(example=1.0 if self.are_examples.isChecked() else float("nan"))
        name = self.source.currentText().split(": ")[-1] if key else tr("Catalogue")
        content = new_content(read_catalogue(Table(name, rows), Progress()).rows.dropna(axis=1, how="all"))
        layer = QgsMemoryProviderUtils.createMemoryLayer(self._free_name(name), content.fields)
        for batch in batches(content):
            layer.dataProvider().addFeatures(batch)
        show_in(layer, self.units)
        self._project.addMapLayer(layer, False)
        self._project.layerTreeRoot().addLayer(layer)
        return layer

    def _free_name(self, name: str) -> str:
        stem = name.rstrip("0123456789").strip() if name.split()[-1].isdigit() else name
        names = (stem + f" {number}" * (number > 1) for number in range(1, 1000))
        return next(each for each in names if not self._project.mapLayersByName(each))
