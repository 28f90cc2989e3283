from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProject

from ..wdn_qgis_plugin.analyses.parameters import common
from ..wdn_qgis_plugin.analyses.parameters.costs import BREAKS
from ..wdn_qgis_plugin.analyses.parameters.kinds import FileOutput, Switch, tr
from ..wdn_qgis_plugin.gis.study.choices import prices_of, store_prices
from ..wdn_qgis_plugin.gis.study.entries import entry
from ..wdn_qgis_plugin.gis.toolbox.algorithm import Algorithm

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.toolbox.job import ProcessingJob


class SaveAssumptions(Algorithm):
    ID, GROUP, TITLE = "saveassumptions", "tools", tr("Save assumptions")
    HELP = tr(
        """Saves the economic assumptions, so that they are typed once. They can become the defaults of every algorithm
        in this QGIS profile. The file is for models, scripts and colleagues. For one study alone, use "Prices" in the
        plugin's menu.

        Example: enter your utility's discount rate and energy price, and run. Every dialog now opens with them."""
    )
    HIDES_STUDY = False
    PARAMETERS = (
        *(replace(parameter, advanced=False) for parameter in (*common.MONEY, *BREAKS)),
        Switch("REMEMBER", tr("Make these the defaults of every algorithm"), True),
        FileOutput("OUTPUT", tr("Assumptions file"), optional=True, kinds="JSON (*.json)"),
    )

    def work(self, job: ProcessingJob) -> None:
        from ..wdn_qgis_plugin.analyses.parameters.saved_values import ASSUMPTIONS
        from ..wdn_qgis_plugin.economics.assumptions import Assumptions
        from ..wdn_qgis_plugin.economics.breaks import BreakModel
        from ..wdn_qgis_plugin.gis.study.profile import remember

        Assumptions(**job.arguments(common.MONEY))  # these two check the ranges
        BreakModel(**job.arguments(BREAKS))
        values = {parameter.name: job[parameter.name] for parameter in (*common.MONEY, *BREAKS)}
        job.outputs.files["OUTPUT"] = ASSUMPTIONS.as_text(values)
        if job["REMEMBER"]:
            remember(ASSUMPTIONS, values)
            self.afterwards = partial(_also_in_study, values=values)


def _also_in_study(project: QgsProject, values: dict[str, Any]) -> None:
    """A study's own prices come before the profile's."""
    if entry(project, "prices"):
        store_prices(project, {**prices_of(project), **values})
