from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsLayoutExporter,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

from ..wdn_qgis_plugin.analyses.parameters.kinds import FileOutput, ShownLayer, Text, tr
from ..wdn_qgis_plugin.errors import InputError
from ..wdn_qgis_plugin.gis.handover import print_layout
from ..wdn_qgis_plugin.gis.study.scenarios import scenario_of
from ..wdn_qgis_plugin.gis.toolbox.algorithm import Algorithm


class MakeLayout(Algorithm):
    ID, GROUP, TITLE = "makelayout", "tools", tr("Make print layout")
    HELP = tr(
        """Adds a drawing of a result to the project's layouts: A3, with labelled sizes, a legend, a scale bar and a
        title. With a layer of projects it adds an atlas too, with a page for each. The other layers on view, such as
        streets, lie beneath the pipes.

        Example: choose the pipes of a renewal plan, and open Project > Layouts."""
    )
    PARAMETERS = (
        ShownLayer("PIPES", tr("Pipes of a result")),
        ShownLayer("PROJECTS", tr("Renewal projects (empty: those of the same scenario)"), optional=True),
        Text("HEADING", tr("Title (empty: the scenario's name)")),
        FileOutput("OUTPUT_DRAWING", tr("Drawing"), optional=True, kinds="PDF (*.pdf)"),
        FileOutput("OUTPUT_ATLAS", tr("Atlas of the projects"), optional=True, kinds="PDF (*.pdf)"),
    )
    NUMBERS = {"LAYOUT": (tr("Name of the layout"), str)}

    def flags(self) -> Any:
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading  # layouts belong to the project

    def run_in_qgis(
        self, values: dict[str, Any], context: QgsProcessingContext, _feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        project = context.project()
        pipes, projects = (self.parameterAsVectorLayer(values, name, context) for name in ("PIPES", "PROJECTS"))
        if project is None or not all(project.mapLayer(each.id()) for each in (pipes, projects) if each is not None):
            raise InputError("A layout needs its layers in the project. Load them, and run this again.")
        scenario, manager = scenario_of(pipes, project), project.layoutManager()
        projects = projects or (scenario.layer("OUTPUT_PROJECTS") if scenario else None)
        if projects is not None and projects.fields().lookupField("proj_no") < 0:
            raise InputError(f'"{projects.name()}" holds no projects. Choose the layer "Projects" of a renewal plan.')
        title = self.parameterAsString(values, "HEADING", context) or (scenario.group if scenario else pipes).name()
        name = next(each for n in range(1, 999) if not manager.layoutByName(each := title + f" {n}" * (n > 1)))
        shown = project.layerTreeRoot().checkedLayers()
        beneath = [
            each for each in shown if each is not pipes and not scenario_of(each, project) and not _is_model(each)
        ]
        layouts = {"OUTPUT_DRAWING": print_layout.drawing(project, name, pipes, beneath, title)}
        if projects is not None and projects.isSpatial() and projects.featureCount():
            layouts["OUTPUT_ATLAS"] = print_layout.atlas(project, f"{name}, projects", pipes, beneath, projects)
        results = {"LAYOUT": name}
        for output, layout in layouts.items():
            path = self.parameterAsFileOutput(values, output, context) if values.get(output) else ""
            if path:
                _export(layout, path)
                results[output] = path
            manager.addLayout(layout)
        return results


def _is_model(layer: Any) -> bool:
    """Today's pipes and nodes would show through the result."""
    return isinstance(layer, QgsVectorLayer) and layer.fields().lookupField("settings") >= 0


def _export(layout: Any, path: str) -> None:
    settings = QgsLayoutExporter.PdfExportSettings()
    if layout.atlas().enabled():
        outcome = QgsLayoutExporter.exportToPdf(layout.atlas(), path, settings)[0]
    else:
        outcome = QgsLayoutExporter(layout).exportToPdf(path, settings)
    if outcome != QgsLayoutExporter.ExportResult.Success:
        raise InputError(f'"{path}" cannot be written. Close it if it is open, or choose another place.')
