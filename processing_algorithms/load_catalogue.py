from __future__ import annotations

from typing import TYPE_CHECKING

from ..wdn_qgis_plugin.analyses.parameters.costs import PIPE_SYSTEMS
from ..wdn_qgis_plugin.analyses.parameters.kinds import Choice, Sink, tr
from ..wdn_qgis_plugin.gis.toolbox.algorithm import RESOURCES, Algorithm

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.toolbox.job import ProcessingJob


class LoadCatalogue(Algorithm):
    ID, GROUP, TITLE = "loadcatalogue", "tools", tr("Load catalogue")
    HELP = tr(
        """Loads the sizes of a real pipe system, with the nominal size, bore and pressure class of each. The prices and
        break rates are examples. Put in your own under "Prices" in the plugin's menu.

        Example: load PE100, and choose it as the catalogue of "Reinforce a network"."""
    )
    PARAMETERS = (
        Choice("SYSTEM", tr("Pipe system"), options=PIPE_SYSTEMS),
        Sink("OUTPUT_CATALOGUE", tr("Catalogue")),
    )

    def work(self, job: ProcessingJob) -> None:
        from ..wdn_qgis_plugin.economics.catalogue import read_catalogue

        catalogue = read_catalogue(RESOURCES / "catalogues" / f"{job['SYSTEM']}.csv", job.progress)
        job.give_table("OUTPUT_CATALOGUE", catalogue.rows.dropna(axis=1, how="all"))
