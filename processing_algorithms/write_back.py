from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingAlgorithm

from ..wdn_qgis_plugin.analyses.parameters.kinds import EditedLayer, FieldOf, Source, tr
from ..wdn_qgis_plugin.gis.toolbox.algorithm import Algorithm

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.toolbox.job import ProcessingJob


class WriteBack(Algorithm):
    ID, GROUP, TITLE = "writeback", "tools", tr("Write results back")
    HELP = tr(
        """Copies result fields into your own layer, matching features by id. It writes every value or none. A field
        that the layer lacks is added. If the layer is being edited, the change joins your edits and you save it.

        Example: copy d_new_mm and r from "Economic sizes" into the mains layer, matching id to ASSET_ID."""
    )
    PARAMETERS = (
        Source("RESULTS", tr("Results")),
        EditedLayer("TARGET", tr("Layer to write into")),
        FieldOf("FIELDS", tr("Fields to copy"), layer="RESULTS", several=True),
        FieldOf("RESULTS_ID_FIELD", tr("Id field of the results (empty: found by name)"), layer="RESULTS"),
        FieldOf("TARGET_ID_FIELD", tr("Id field of the layer (empty: found by name)"), layer="TARGET"),
    )
    NUMBERS = {"UPDATED": (tr("Features updated"), float)}

    def flags(self) -> Any:
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading  # it edits a layer of the project

    def work(self, job: ProcessingJob) -> None:
        from ..wdn_qgis_plugin.gis.layers.write_back import write_back

        target = self.parameterAsVectorLayer(job.values, "TARGET", job.context)
        ids = job["RESULTS_ID_FIELD"] or "", job["TARGET_ID_FIELD"] or ""
        job.numbers["UPDATED"] = write_back(job.required_layer("RESULTS"), target, job["FIELDS"], *ids, job.progress)
