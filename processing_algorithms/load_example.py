from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..wdn_qgis_plugin.analyses.parameters import common
from ..wdn_qgis_plugin.analyses.parameters.kinds import LINES, POINTS, Choice, RasterOutput, Sink, tr
from ..wdn_qgis_plugin.gis.compat import tr as translated
from ..wdn_qgis_plugin.gis.toolbox.algorithm import Algorithm

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.toolbox.job import ProcessingJob


class LoadExample(Algorithm):
    ID, GROUP, TITLE = "loadexample", "network", tr("Load example")
    HELP = tr(
        """Loads a network with its price list. The made-up town has streets, terrain, a pump, a tank, hydrants, ages
        and breaks. The others are published, and their layouts are schematic.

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
                (tr("A made-up town"), "town"),
            ),
            dialog=3,
        ),
        common.OUTPUT_PIPES,
        common.OUTPUT_NODES,
        Sink("OUTPUT_SETTINGS", tr("Settings")),
        Sink("OUTPUT_CATALOGUE", tr("Catalogue")),
        Sink("OUTPUT_STREETS", tr("Streets"), kind=LINES),
        Sink("OUTPUT_BREAKS", tr("Breaks"), kind=POINTS),
        RasterOutput("OUTPUT_TERRAIN", tr("Terrain")),
    )

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        from ..wdn_qgis_plugin.gis.looks.network_group import NetworkGroup

        group = NetworkGroup(self._title)
        self._written = group.gather(self._written)
        group.gather_terrain(self._terrain, context)
        return super().postProcessAlgorithm(context, feedback)

    def work(self, job: ProcessingJob) -> None:
        from qgis.core import QgsCoordinateReferenceSystem

        from ..wdn_qgis_plugin.economics.examples import TOWN_CRS, load_example

        self._title = translated(job.parameters["EXAMPLE"].shown(job["EXAMPLE"]) or "")
        self._terrain = ""
        network, catalogue = load_example(job["EXAMPLE"], job.progress)
        crs = QgsCoordinateReferenceSystem(TOWN_CRS) if job["EXAMPLE"] == "town" else QgsCoordinateReferenceSystem()
        job.give_network(network, crs)
        job.give_table("OUTPUT_CATALOGUE", catalogue.rows.dropna(axis=1, how="all"))
        if crs.isValid():
            self._give_surroundings(job, crs)

    def _give_surroundings(self, job: ProcessingJob, crs: Any) -> None:
        import pandas as pd
        from osgeo import gdal
        from qgis.core import QgsWkbTypes

        from ..wdn_qgis_plugin.economics.examples import TOWN
        from ..wdn_qgis_plugin.gis.layers.contents import new_content
        from ..wdn_qgis_plugin.gis.layers.reading import geometry_of

        for name, places, kind in (
            ("streets", ["x1", "y1", "x2", "y2"], QgsWkbTypes.Type.LineString),
            ("breaks", ["x", "y"], QgsWkbTypes.Type.Point),
        ):
            table = pd.read_csv(TOWN / f"{name}.csv")
            shapes = [geometry_of(each.reshape(-1, 2), point=name == "breaks") for each in table[places].to_numpy()]
            job.outputs.layers[f"OUTPUT_{name.upper()}"] = new_content(
                table.drop(columns=places), shapes, kind, crs, name.title()
            )
        if job.outputs.wanted("OUTPUT_TERRAIN"):
            self._terrain = self.parameterAsOutputLayer(job.values, "OUTPUT_TERRAIN", job.context)
            job.numbers["OUTPUT_TERRAIN"] = self._terrain
            gdal.Translate(self._terrain, str(TOWN / "terrain.asc"), outputSRS=crs.authid())
