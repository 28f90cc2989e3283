from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common
from ..parameters.kinds import LINES, POINTS, Choice, FieldOf, Number, Raster, Sink, Source, Switch, tr

if TYPE_CHECKING:
    from ..job import Job


_ASSETS = (
    Source("SOURCES", tr("Sources (points, with their heads)"), optional=True, kinds=(POINTS,)),
    Source("TANKS", tr("Tanks"), advanced=True, optional=True, kinds=(POINTS,)),
    Source("PUMPS", tr("Pumps"), advanced=True, optional=True, kinds=(LINES, POINTS)),
    Source("VALVES", tr("Valves"), advanced=True, optional=True, kinds=(LINES, POINTS)),
)
_HOW = (
    Number("SOURCE_HEAD", tr("Head of a source that has none (m)"), None, "source_head_m"),
    Number(
        "TOTAL_DEMAND",
        tr("Total demand (L/s)"),
        None,
        "total_demand_lps",
        help=tr("What the demand points leave of it is spread by length."),
    ),
    Number("TOLERANCE", tr("Snapping tolerance (m)"), 0.5, "tolerance_m"),
    Switch("JOIN_CROSSINGS", tr("Join lines that cross"), False, "join_crossings", True),
    Switch("REMOVE_ISLANDS", tr("Remove pipes that no source reaches"), False, "remove_islands", True),
    Number("DEFAULT_ELEVATION", tr("Default elevation (m)"), None, "default_elevation_m", True),
    Choice(
        "FORMULA",
        tr("Formula, if no pipe has a roughness"),
        attribute="formula",
        advanced=True,
        options=(("Hazen-Williams", "H-W"), ("Darcy-Weisbach", "D-W"), ("Manning", "C-M")),
    ),
)


class PrepareNetwork(Analysis):
    ID, GROUP, TITLE = "preparenetwork", "network", tr("Prepare network")
    HELP = tr(
        """Turns raw lines into a model. It snaps ends, splits mains at branches, makes the missing nodes, and fills in
        elevations, roughness and demands. It also joins the separate layers of Gusnet, QGISRed, QEPANET and WNTR.
        Every change is a point in the "Changes" layer. Your own layers are not altered.

        Example: choose the mains, a point for the reservoir with its head, a terrain raster and a total demand."""
    )
    PARAMETERS = (
        common.PIPES,
        replace(common.NODES, optional=True),
        *_ASSETS,
        Raster("ELEVATION", tr("Elevation raster")),
        Source("DEMAND_POINTS", tr("Demand points (customers)"), optional=True),
        FieldOf("DEMAND_POINT_FIELD", tr("Demand field of the points"), advanced=True, layer="DEMAND_POINTS"),
        *_HOW,
        replace(common.SETTINGS, advanced=True),
        *common.MAPPING,
        replace(common.OUTPUT_PIPES, label=tr("Prepared pipes")),
        replace(common.OUTPUT_NODES, label=tr("Prepared nodes")),
        common.OUTPUT_SETTINGS,
        Sink("OUTPUT_CHANGES", tr("Changes"), kind=POINTS),
        *common.PLAIN_REPORT,
    )
    NUMBERS = {"CHANGE_COUNT": (tr("Changes"), float)}

    def work(self, job: Job) -> object:
        from ...network.prepare.gathering import RawLayers
        from ...network.prepare.preparation import Preparation, prepare_network
        from ...reports.findings import preparation_report

        others = map(job.features, ("NODES", *(asset.name for asset in _ASSETS)))
        layers, (terrain, terrain_unit) = RawLayers(job.required("PIPES"), *others), job.terrain("ELEVATION")
        how = job.terms(
            Preparation,
            _HOW,
            terrain=terrain,
            terrain_unit=terrain_unit,
            customers=job.features("DEMAND_POINTS"),
            customer_field=job["DEMAND_POINT_FIELD"],
            reading=job.reading(),
        )
        network, changes = prepare_network(layers, how, job.settings(), job.progress)
        job.give_network(network)
        job.give_points("OUTPUT_CHANGES", changes.drop(columns="mend"), "Severity")
        job.give_report(preparation_report, network, changes)
        job.numbers["CHANGE_COUNT"] = len(changes)
        return changes
