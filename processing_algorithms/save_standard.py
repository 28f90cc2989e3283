from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProject

from ..wdn_qgis_plugin.analyses.parameters import standard as standard_parameters
from ..wdn_qgis_plugin.analyses.parameters.common import REPORT_UNITS
from ..wdn_qgis_plugin.analyses.parameters.kinds import FileOutput, Switch, tr
from ..wdn_qgis_plugin.analyses.parameters.presets import PRESET
from ..wdn_qgis_plugin.analyses.parameters.saved_values import STANDARD
from ..wdn_qgis_plugin.gis.study.choices import store_criteria
from ..wdn_qgis_plugin.gis.study.entries import entry
from ..wdn_qgis_plugin.gis.study.profile import remember
from ..wdn_qgis_plugin.gis.toolbox.algorithm import Algorithm

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.toolbox.job import ProcessingJob


class SaveStandard(Algorithm):
    ID, GROUP, TITLE = "savestandard", "tools", tr("Save design criteria")
    HELP = tr(
        """Saves your utility's design criteria for every project of this QGIS profile, and as a file for models,
        scripts and colleagues. For one study alone, use "Design criteria" in the plugin's menu.

        Example: choose a code, enter your fire flow, and run. Every dialog that proposes sizes now opens with them."""
    )
    ON_VIEW = "PRESET MIN_PRESSURE MAX_DAY_FACTOR FIRE_FLOW FIRE_PRESSURE KEEP_FIRE_FLOW MIN_DIAMETER REMEMBER"
    HIDES_STUDY = False
    PARAMETERS = (
        *standard_parameters.AS_DIALOGS_OPEN,
        PRESET,
        REPORT_UNITS,
        Switch("REMEMBER", tr("Open every dialog with these criteria"), True),
        FileOutput("OUTPUT", tr("File of the criteria"), optional=True, kinds="JSON (*.json)"),
    )

    def work(self, job: ProcessingJob) -> None:
        from ..wdn_qgis_plugin.service.criteria import Criteria

        job.terms(Criteria, standard_parameters.STANDARD)  # checks the ranges
        values = standard_parameters.asked({each.name: job[each.name] for each in standard_parameters.STANDARD})
        values.update({name: job.saved[name] for name in job.saved.keys() & {"FIRE_EVERYWHERE"}})
        job.outputs.files["OUTPUT"] = STANDARD.as_text(values)
        if job["REMEMBER"]:
            remember(STANDARD, values)
            self.afterwards = partial(_also_in_study, values=values)


def _also_in_study(project: QgsProject, values: dict[str, Any]) -> None:
    """A study's own criteria come before the profile's."""
    if entry(project, "criteria"):
        store_criteria(project, values)
