from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)

from ..wdn_qgis_plugin.analyses.parameters import common
from ..wdn_qgis_plugin.analyses.parameters.kinds import POINTS, Choice, FileOutput, ShownLayer, Source, Text, tr
from ..wdn_qgis_plugin.errors import InputError
from ..wdn_qgis_plugin.gis.handover.paper import A3, PAPERS, TABLOID
from ..wdn_qgis_plugin.gis.setup.libraries import require_libraries
from ..wdn_qgis_plugin.gis.study.scenarios import scenario_of
from ..wdn_qgis_plugin.gis.study.standing import standing
from ..wdn_qgis_plugin.gis.toolbox.algorithm import Algorithm
from ..wdn_qgis_plugin.gis.toolbox.parameters import value_of
from ..wdn_qgis_plugin.quantities import current_units

_PAPER = Choice(
    "PAPER",
    tr("Paper"),
    options=((tr("A3, or 11 x 17 in for US customary units"), None), *((each.name, each) for each in PAPERS)),
)


class MakeLayout(Algorithm):
    ID, GROUP, TITLE = "makelayout", "tools", tr("Make print layout")
    HELP = tr(
        """Adds a drawing to the project's layouts. It is framed on the works, at a true scale, with sizes, nodes,
        hydrants, street names, a schedule and a title block. Works that lie far apart get a sheet each. A renewal plan
        also gets an atlas, with a page for each project. The other layers on view lie beneath the pipes.

        Example: choose the pipes of a renewal plan, and open Project > Layouts."""
    )
    TAKES_RESULT = True
    PARAMETERS = (
        ShownLayer("PIPES", tr("Pipes of a result")),
        Text("HEADING", tr("Title (empty: the scenario's name)")),
        _PAPER,
        Source("NODES", tr("Nodes (empty: those of the pipes)"), advanced=True, optional=True, kinds=(POINTS,)),
        ShownLayer("STREETS", tr("Streets (empty: a layer with street names)"), advanced=True, optional=True),
        ShownLayer(
            "PROJECTS", tr("Renewal projects (empty: those of the same scenario)"), advanced=True, optional=True
        ),
        common.REPORT_UNITS,
        FileOutput("OUTPUT_DRAWING", tr("Drawing"), optional=True, kinds="PDF (*.pdf)"),
        FileOutput("OUTPUT_ATLAS", tr("Atlas of the projects"), optional=True, kinds="PDF (*.pdf)"),
    )
    NUMBERS = {"LAYOUT": (tr("Name of the layout"), str)}

    def flags(self) -> Any:
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading  # layouts belong to the project

    def run_in_qgis(
        self, values: dict[str, Any], context: QgsProcessingContext, _feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        require_libraries()
        from ..wdn_qgis_plugin.gis.handover import print_layout
        from ..wdn_qgis_plugin.gis.handover.page import as_text
        from ..wdn_qgis_plugin.gis.handover.pdf import write_pdf
        from ..wdn_qgis_plugin.gis.handover.subject import subject_of
        from ..wdn_qgis_plugin.gis.handover.title_block import Titles

        project = context.project()
        layers = [
            self.parameterAsVectorLayer(values, name, context) for name in ("PIPES", "NODES", "STREETS", "PROJECTS")
        ]
        if project is None or not all(project.mapLayer(each.id()) for each in layers if each is not None):
            raise InputError("A layout needs its layers in the project. Load them, and run this again.")
        pipes, nodes, streets, projects = layers
        scenario = scenario_of(pipes, project)
        if projects is None and scenario:
            projects = scenario.layer("OUTPUT_PROJECTS")
        if projects is not None and projects.fields().lookupField("proj_no") < 0:
            raise InputError(f'"{projects.name()}" holds no projects. Choose the layer "Projects" of a renewal plan.')
        # A register without lines is placed by its streets, so its projects can still be drawn.
        lines = next(filter(_has_lines, (pipes, projects)), None)
        if lines is None:
            raise InputError(f'"{pipes.name()}" has no lines to draw. Choose a layer of pipes that is on the map.')
        own_title = scenario.name if scenario else pipes.name()
        title = self.parameterAsString(values, "HEADING", context) or own_title
        verdict = standing(scenario, project) if scenario else "Not analysed"
        titles = Titles(*map(as_text, (project.title() or project.baseName(), title, verdict)))
        paper = value_of(_PAPER, self, values, context) or (TABLOID if current_units().is_us else A3)
        subject = subject_of(project, lines, nodes, streets)
        layouts = {"OUTPUT_DRAWING": print_layout.drawing(project, subject, paper, titles)}
        if _has_lines(projects):
            layouts["OUTPUT_ATLAS"] = print_layout.atlas(project, subject, paper, titles, projects)
        name = _free_name(title, project)
        results = {"LAYOUT": name}
        for output, layout in layouts.items():
            layout.setName(f"{name}, projects" if output == "OUTPUT_ATLAS" else name)
            if scenario:
                layout.setCustomProperty("wdn/scenario", scenario.record.token)
            if values.get(output):
                results[output] = self.parameterAsFileOutput(values, output, context)
                write_pdf(layout, Path(results[output]))
        for layout in layouts.values():
            project.layoutManager().addLayout(layout)
        return results


def _has_lines(layer: QgsVectorLayer | None) -> bool:
    return layer is not None and any(each.geometry().length() > 0 for each in layer.getFeatures())


def _free_name(title: str, project: QgsProject) -> str:
    taken = {layout.name() for layout in project.layoutManager().layouts()}
    names = (title + f" {count}" * (count > 1) for count in range(1, len(taken) + 2))
    return next(name for name in names if not taken & {name, f"{name}, projects"})
