from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..wdn_qgis_plugin.analyses.parameters import standard as standard_parameters
from ..wdn_qgis_plugin.analyses.parameters.kinds import FileOutput, Switch, tr
from ..wdn_qgis_plugin.analyses.parameters.presets import PRESET
from ..wdn_qgis_plugin.analyses.parameters.saved_values import STANDARD
from ..wdn_qgis_plugin.gis.study.profile import remember
from ..wdn_qgis_plugin.gis.toolbox.algorithm import Algorithm

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.toolbox.job import ProcessingJob

_STANDARD = tuple(
    replace(each, advanced=False, default=each.default if each.dialog is None else each.dialog)
    for each in standard_parameters.STANDARD
)
_ALWAYS = (
    *("MIN_PRESSURE", "KEEP_FIRE_FLOW", "MIN_DIAMETER", "FIRE_PRESSURE"),
    *("DEMAND_ONLY", "DURATION", "HOLD_UNSERVED"),
)


class SaveStandard(Algorithm):
    ID, GROUP, TITLE = "savestandard", "tools", tr("Save design criteria")
    HELP = tr(
        """Saves your utility's design criteria, so that they are typed once. The dialogs of this QGIS profile can open
        with them. The file is for models, scripts and colleagues: choose it as "Saved design criteria".

        Example: enter 15 m, 32 L/s and 80 mm, and run. Every dialog that proposes sizes now opens with them."""
    )
    PARAMETERS = (
        *_STANDARD,
        replace(PRESET, advanced=False),
        Switch("REMEMBER", tr("Open every dialog with these criteria"), True),
        FileOutput("OUTPUT", tr("File of the criteria"), optional=True, kinds="JSON (*.json)"),
    )

    def work(self, job: ProcessingJob) -> None:
        from ..wdn_qgis_plugin.service.criteria import Criteria

        job.terms(Criteria, _STANDARD)  # checks the ranges
        values = {parameter.name: job[parameter.name] for parameter in _STANDARD}
        # A loading or limit that is not asked for stays out, so that a run may still add it.
        unasked = {each.name for each in _STANDARD if each.name not in _ALWAYS and values[each.name] == each.default}
        unasked -= {"FIRE_EVERYWHERE"} if values["FIRE_FLOW"] or "FIRE_EVERYWHERE" in job.saved else set()
        values = {name: value for name, value in values.items() if name not in unasked}
        job.outputs.files["OUTPUT"] = STANDARD.as_text(values)
        if job["REMEMBER"]:
            remember(STANDARD, values)
