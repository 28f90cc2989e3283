from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingFeedback

from ..wdn_qgis_plugin.analyses.parameters.kinds import FileOutput, Switch, tr
from ..wdn_qgis_plugin.errors import InputError, listed
from ..wdn_qgis_plugin.gis.study.saving import file_of, save_study
from ..wdn_qgis_plugin.gis.study.scenarios import scenarios
from ..wdn_qgis_plugin.gis.study.standing import standing
from ..wdn_qgis_plugin.gis.toolbox.algorithm import Algorithm


class SaveStudy(Algorithm):
    ID, GROUP, TITLE = "savestudy", "tools", tr("Save study")
    HELP = tr(
        """Saves the project, and beside it the study: one GeoPackage with every temporary layer, and a folder of
        reports and drawings. Saving the project in QGIS does the same. The paths are relative, so the folder can be
        moved or sent. Nothing that is already in the GeoPackage or the folder is replaced.

        Example: choose a new folder, tick the box to copy your own layers too, and send that folder."""
    )
    PARAMETERS = (
        Switch("COPY_ALL", tr("Also copy layers from other folders, so that the study can be sent"), False),
        Switch("OVERWRITE", tr("Replace another project of that name"), False, advanced=True),
        FileOutput(
            "OUTPUT",
            tr("Project file (empty: the project's own)"),
            optional=True,
            kinds="QGIS project (*.qgz)",
            temporary=False,
        ),
    )
    NUMBERS = {
        "GEOPACKAGE": (tr("GeoPackage of the study"), str),
        "FOLDER": (tr("Folder of reports and drawings"), str),
    }

    def flags(self) -> Any:
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading  # it changes the project

    def run_in_qgis(
        self, values: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        project = context.project()
        if project is None:
            raise InputError("There is no project to save. Open one, or give qgis_process a project_path.")
        own = project.absoluteFilePath()
        chosen = self.parameterAsFileOutput(values, "OUTPUT", context) if values.get("OUTPUT") else own
        path = Path(chosen).resolve()
        if path.suffix.lower() not in (".qgz", ".qgs") or not chosen:
            raise InputError('Choose a "Project file" whose name ends in .qgz.')
        is_another = path.exists() and not (own and path == Path(own).resolve())
        if is_another and not self.parameterAsBoolean(values, "OVERWRITE", context):
            raise InputError(f'"{path}" is another project. Choose another name, or tick "Replace another project".')
        for scenario in scenarios(project):
            standing(scenario, project)  # a changed design is saved with its new verdict
        place = save_study(project, path, all_files=self.parameterAsBoolean(values, "COPY_ALL", context))
        files = {layer.name(): file_of(layer) for layer in project.mapLayers().values()}
        outside = [f'"{name}"' for name, file in files.items() if file and place.home not in file.parents]
        if outside:
            feedback.pushWarning(
                f"These layers lie outside the project's folder, and will be missing if it is sent: {listed(outside)}. "
                'To bring them in, tick "Also copy layers from other folders".'
            )
        return {"OUTPUT": str(path), "GEOPACKAGE": str(place.package), "FOLDER": str(place.folder)}
