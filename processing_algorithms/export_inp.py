from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..wdn_qgis_plugin.analyses.parameters import common, standard
from ..wdn_qgis_plugin.analyses.parameters.kinds import FileOutput, Text, tr
from ..wdn_qgis_plugin.analyses.steps import verdicts
from ..wdn_qgis_plugin.analyses.steps.which_network import tell_which_network
from ..wdn_qgis_plugin.gis.toolbox.algorithm import Algorithm

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.toolbox.job import ProcessingJob
    from ..wdn_qgis_plugin.network.model.network import Network

_CRITERIA = tuple(
    replace(each, default=None, dialog=None, advanced=True, help=tr("If it is empty, that of the result's own run."))
    for each in (
        standard.MAX_DAY_FACTOR,
        standard.PEAK_HOUR_FACTOR,
        standard.PEAK_FACTOR,
        replace(standard.GROWTH, attribute="demand_growth_pct"),
        replace(standard.DURATION, label=tr("Duration of a day's loading (hours)")),
        standard.FIRE_FLOW,
        standard.TANKS_DRAWN_DOWN,
    )
)


class ExportInp(Algorithm):
    ID, GROUP, TITLE = "exportinp", "network", tr("Export EPANET file")
    HELP = tr(
        """Writes the network as an INP file, in the units that it was imported in, or else in SI.

        With the name of a loading from the table of checks, the file holds that loading, for a reviewer to run in
        EPANET. A result's pipes carry the criteria of their run. For other pipes, give them in the advanced parameters.

        Example: choose the pipes of a design, and the loading "maximum day"."""
    )
    TAKES_RESULT = True
    PARAMETERS = (
        *common.NETWORK,
        *common.MAPPING_WITH_CHOICE_OF_SIZES,
        Text(
            "LOADING",
            tr("Loading (empty: the model's own demand)"),
            help=tr('Such as "maximum day", "peak hour", "maximum day plus fire of 63 L/s at J5" or "pump P1 out".'),
        ),
        *_CRITERIA,
        standard.LOADINGS,
        standard.FILE,
        Text("ENCODING", tr("Encoding (empty: that of the imported file, or UTF-8)"), advanced=True),
        common.REPORT_UNITS,
        FileOutput("OUTPUT", tr("INP file"), kinds="EPANET (*.inp)"),
    )

    def work(self, job: ProcessingJob) -> None:
        from ..wdn_qgis_plugin.hydraulics.importing import inp_file

        tell_which_network(job)
        network = _loaded(job) if (job["LOADING"] or "").strip() else job.network()
        job.outputs.files["OUTPUT"] = inp_file(network, job.progress, job["ENCODING"])


def _loaded(job: ProcessingJob) -> Network:
    from ..wdn_qgis_plugin.optimisation.problem.loading_table import read_loadings
    from ..wdn_qgis_plugin.service.criteria import DAY_H, Criteria
    from ..wdn_qgis_plugin.service.named_loadings import under_loading

    recorded = {"DURATION": DAY_H, **verdicts.recorded(job.required("PIPES"))}
    unstated = {each.attribute: recorded.get(each.name) for each in _CRITERIA if job[each.name] is None}
    criteria = job.terms(Criteria, _CRITERIA, **unstated, loadings=job.read("LOADINGS", read_loadings))
    return under_loading(job.network(), job["LOADING"], criteria, job.progress)
