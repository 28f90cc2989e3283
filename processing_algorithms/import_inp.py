from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..wdn_qgis_plugin.analyses.parameters import common
from ..wdn_qgis_plugin.analyses.parameters.kinds import Crs, File, Text, tr
from ..wdn_qgis_plugin.gis.looks.changing_units import adopt_units
from ..wdn_qgis_plugin.gis.toolbox.algorithm import Algorithm
from ..wdn_qgis_plugin.gis.toolbox.destinations import are_to_be_loaded
from ..wdn_qgis_plugin.network.model.units import EPANET_PRESSURES, EpanetUnits
from ..wdn_qgis_plugin.quantities import CHOICES, SI, US, Units

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.toolbox.job import ProcessingJob


class ImportInp(Algorithm):
    ID, GROUP, TITLE = "importinp", "network", tr("Import EPANET file")
    HELP = tr(
        """Opens an EPANET 2.2 or 2.3 INP file, or a WNTR model saved as JSON, as pipes, nodes and a settings table.
        The first model that you import sets the project's units. The settings keep patterns, curves, controls and
        options in the file's own units.

        Example: import town.inp with the CRS of its coordinates, and save the project."""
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

        network = read_model(job["INPUT"], job.progress, job["ENCODING"])
        job.give_network(network, job["CRS"])
        if are_to_be_loaded(job.values):
            self.afterwards = partial(adopt_units, units=_units_of(network.settings.units))


def _units_of(model: EpanetUnits) -> Units:
    pressure = EPANET_PRESSURES[model.pressure][0]
    return US if model.us else next((each for each in CHOICES if not each.is_us and each.pressure == pressure), SI)
