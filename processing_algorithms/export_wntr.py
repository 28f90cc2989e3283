from __future__ import annotations

from typing import TYPE_CHECKING

from ..wdn_qgis_plugin.analyses.parameters import common
from ..wdn_qgis_plugin.analyses.parameters.kinds import FileOutput, tr
from ..wdn_qgis_plugin.analyses.steps.which_network import tell_which_network
from ..wdn_qgis_plugin.gis.toolbox.algorithm import Algorithm

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.toolbox.job import ProcessingJob


class ExportWntr(Algorithm):
    ID, GROUP, TITLE = "exportwntr", "network", tr("Export WNTR model")
    HELP = tr(
        """Builds a WNTR model of the network and saves it as JSON. The saved model is run, and is refused unless it
        gives the heads that the layers give.

        Example: export town.json, and open it in Python with wntr.network.read_json("town.json")."""
    )
    PARAMETERS = (
        *common.NETWORK,
        *common.MAPPING_WITH_CHOICE_OF_SIZES,
        common.REPORT_UNITS,
        FileOutput("OUTPUT", tr("WNTR model"), kinds="WNTR (*.json)"),
    )

    def work(self, job: ProcessingJob) -> None:
        from ..wdn_qgis_plugin.hydraulics.wntr_models import wntr_json

        tell_which_network(job)
        job.outputs.files["OUTPUT"] = wntr_json(job.network(), job.progress)
