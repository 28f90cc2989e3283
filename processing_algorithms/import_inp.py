from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..wdn_qgis_plugin.analyses.parameters import common
from ..wdn_qgis_plugin.analyses.parameters.kinds import Crs, File, Text, tr
from ..wdn_qgis_plugin.gis.toolbox.algorithm import Algorithm

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.toolbox.job import ProcessingJob


class ImportInp(Algorithm):
    ID, GROUP, TITLE = "importinp", "network", tr("Import EPANET file")
    HELP = tr(
        """Opens an EPANET 2.2 or 2.3 INP file, or a WNTR model saved as JSON, as pipes, nodes and a settings table.
        The layers are in SI units. The settings keep patterns, curves, controls and options in the file's own units.

        Example: import town.inp, choose the CRS of its coordinates, and save all three outputs in one GeoPackage."""
    )
    PARAMETERS = (
        File("INPUT", tr("INP file, or WNTR's JSON"), kinds="EPANET or WNTR (*.inp *.INP *.json);;All files (*)"),
        Crs("CRS", tr("CRS of the file's coordinates")),
        Text("ENCODING", tr("Encoding, such as cp1250 or euc_kr (empty: told from the file)"), advanced=True),
        common.OUTPUT_PIPES,
        common.OUTPUT_NODES,
        common.OUTPUT_SETTINGS,
    )

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        from ..wdn_qgis_plugin.gis.looks.network_group import NetworkGroup

        self._written = NetworkGroup(Path(self._inputs.get("INPUT", "Network")).stem).gather(self._written)
        return super().postProcessAlgorithm(context, feedback)

    def work(self, job: ProcessingJob) -> None:
        from ..wdn_qgis_plugin.hydraulics.wntr_models import read_model

        job.give_network(read_model(job["INPUT"], job.progress, job["ENCODING"]), job["CRS"])
