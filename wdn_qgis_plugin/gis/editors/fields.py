"""The editor of how a study's own layers are read: which field holds what, and in which unit."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtWidgets import QAbstractItemView, QComboBox, QGridLayout, QHeaderView, QTableWidget, QTableWidgetItem

from ...analyses.parameters import common
from ...analyses.parameters.kinds import FieldOf
from ...errors import InputError
from ...renewal.inventory import read_inventory
from ...reports.inputs import field_read_in
from ..compat import tr
from ..study import choices
from ..toolbox.companions import companions
from ..toolbox.job import ProcessingJob
from ..toolbox.project_state import read_project_state
from .parameter_form import Editor, plain_label

_OF_PIPES = tuple(each for each in common.MAPPING if isinstance(each, FieldOf) and each.layer == "PIPES")
_OF_NODES = tuple(each for each in common.MAPPING if isinstance(each, FieldOf) and each.layer == "NODES")
_OTHERS = tuple(each for each in common.MAPPING if not isinstance(each, FieldOf))


class FieldsEditor(Editor):
    def __init__(
        self, project: QgsProject, key: str, pipes: QgsVectorLayer, nodes: QgsVectorLayer | None, parent: Any = None
    ) -> None:
        """`key` is the pipes' id, or their path if they are not in the project."""
        super().__init__(tr('Fields of "{}"').format(pipes.name()), choices.units_of(project), parent)
        self._project = project
        self._key = key
        self._layers = {"PIPES": pipes, "NODES": nodes}
        self.found = QTableWidget(0, 6)
        self.found.setHorizontalHeaderLabels(
            [tr("Layer"), tr("Meaning"), tr("Field"), tr("Unit"), tr("Values"), tr("Why")]
        )
        self.found.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.found.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        grid = QGridLayout()
        grid.addWidget(self.form.group(tr("Pipes"), _OF_PIPES, pipes.fields().names()), 0, 0)
        grid.addWidget(self.form.group(tr("Nodes"), _OF_NODES, [] if nodes is None else nodes.fields().names()), 0, 1)
        grid.addWidget(self.form.group(tr("Units, and values for empty cells"), _OTHERS), 0, 2)
        self.body.addWidget(
            plain_label(tr("Fields are found by their names. Choose only what is wrong or missing below."))
        )
        if nodes is None:
            self.body.addWidget(
                plain_label(tr("For the nodes' fields, select both layers, or open this from a dialog."))
            )
        self.body.addLayout(grid)
        self.body.addWidget(self.found)
        self.attempt(lambda: self.form.set_values(choices.reading_of(project, key)))
        for control in self.form.controls.values():
            if isinstance(control, QComboBox):
                control.activated.connect(lambda _: self.attempt(self._read))
            else:
                control.line.editingFinished.connect(lambda: self.attempt(self._read))
        self.attempt(self._read)

    def _chosen(self) -> dict[str, Any]:
        return {name: value for name, value in self.form.values().items() if value}

    def _read(self) -> None:
        """Shows what a run would read, as far as it would get."""
        algorithm = QgsApplication.processingRegistry().createAlgorithmById("wdn:checknetwork")
        values = {**self._layers, **self._chosen()}
        context = QgsProcessingContext()
        context.setProject(self._project)
        state = read_project_state(algorithm.PARAMETERS, values, context)
        job = ProcessingJob(algorithm, values, context, QgsProcessingFeedback(), state, interactive=False)
        try:
            if self._layers["NODES"] is None:
                read_inventory(job.required("PIPES"), job.reading(), job.progress)
            else:
                job.network()
        finally:
            self.found.setRowCount(len(job.progress.fields_read))
            for row, field in enumerate(job.progress.fields_read):
                for column, text in enumerate(field_read_in(self.units, field, {})):
                    self.found.setItem(row, column, QTableWidgetItem(text))

    def store(self) -> None:
        nodes = self._layers["NODES"]
        choices.store_reading(self._project, self._key, "" if nodes is None else nodes.id(), self._chosen())


def editor_for_selection(project: QgsProject, iface: Any) -> FieldsEditor:
    """The layers that are selected in the layer tree, or else the network in hand."""
    selected = [each for each in iface.layerTreeView().selectedLayers() if isinstance(each, QgsVectorLayer)]
    points = [each for each in selected if each.geometryType() == QgsWkbTypes.GeometryType.PointGeometry]
    in_hand = {name: project.mapLayer(layer) for name, layer in companions().items()}
    pipes = next((each for each in selected if each not in points), in_hand.get("PIPES"))
    if pipes is None:
        raise InputError(tr("Select your pipes in the layer tree, and their nodes too if they have any."))
    nodes = points[0] if points else in_hand.get("NODES") if pipes is in_hand.get("PIPES") else None
    return FieldsEditor(project, pipes.id(), pipes, nodes, iface.mainWindow())
