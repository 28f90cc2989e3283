from __future__ import annotations

from typing import TYPE_CHECKING

from ..wdn_qgis_plugin.analyses import common_parameters as common
from ..wdn_qgis_plugin.analyses.parameters import FileOutput, Text, tr
from ..wdn_qgis_plugin.analyses.which_network import tell_which_network
from ..wdn_qgis_plugin.gis.algorithm import Algorithm

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.job import ProcessingJob


class ExportInp(Algorithm):
    ID, GROUP, TITLE = "exportinp", "network", tr("Export EPANET file")
    HELP = tr(
        """Writes the network as an INP file, in the units that it was imported in, or else in L/s.

        Example: to export a design, set the diameter field to d_new_mm."""
    )
    PARAMETERS = (
        *common.NETWORK,
        *common.MAPPING_WITH_CHOICE_OF_SIZES,
        Text("ENCODING", tr("Encoding (empty: that of the imported file, or UTF-8)"), advanced=True),
        FileOutput("OUTPUT", tr("INP file"), kinds="EPANET (*.inp)"),
    )

    def work(self, job: ProcessingJob) -> None:
        from ..wdn_qgis_plugin.hydraulics.importing import inp_file

        tell_which_network(job)
        job.outputs.files["OUTPUT"] = inp_file(job.network(), job.progress, job["ENCODING"])
