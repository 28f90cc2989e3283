from __future__ import annotations

from typing import TYPE_CHECKING

from ..wdn_qgis_plugin.analyses import common_parameters as common
from ..wdn_qgis_plugin.analyses.parameters import Choice, Sink, tr
from ..wdn_qgis_plugin.gis.algorithm import Algorithm

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.job import ProcessingJob


class LoadExample(Algorithm):
    ID, GROUP, TITLE = "loadexample", "network", tr("Load example")
    HELP = tr(
        """Loads a published network with its price list. The layouts are schematic.

        Two-loop (Neelakantan and others, 2008) needs 30 m of pressure and has break rates. Thirty-pipe (Mahmoud and
        others, 2023) needs 25 m. El-Mostakbal (Abou Rayan and others) needs 22 m, which its original design misses.

        Example: load El-Mostakbal, then run "Least-cost design" with its catalogue and 22 m."""
    )
    PARAMETERS = (
        Choice(
            "EXAMPLE",
            tr("Example"),
            options=(
                (tr("Two-loop"), "two-loop"),
                (tr("Thirty-pipe"), "thirty-pipe"),
                (tr("El-Mostakbal"), "el-mostakbal"),
            ),
        ),
        common.OUTPUT_PIPES,
        common.OUTPUT_NODES,
        Sink("OUTPUT_SETTINGS", tr("Settings"), optional=True),
        Sink("OUTPUT_CATALOGUE", tr("Catalogue")),
    )

    def work(self, job: ProcessingJob) -> None:
        from qgis.core import QgsCoordinateReferenceSystem

        from ..wdn_qgis_plugin.economics.examples import load_example

        network, catalogue = load_example(job["EXAMPLE"], job.progress)
        job.give_network(network, QgsCoordinateReferenceSystem())
        job.give_table("OUTPUT_CATALOGUE", catalogue.rows.dropna(axis=1, how="all"))
