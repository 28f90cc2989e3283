from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..wdn_qgis_plugin.analyses import standard_parameters
from ..wdn_qgis_plugin.analyses.parameters import FileOutput, Switch, tr
from ..wdn_qgis_plugin.analyses.saved_values import STANDARD
from ..wdn_qgis_plugin.gis.algorithm import Algorithm
from ..wdn_qgis_plugin.gis.profile import remember

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.job import ProcessingJob

_STANDARD = tuple(
    replace(each, advanced=False, default=each.default if each.dialog is None else each.dialog)
    for each in standard_parameters.STANDARD
)


class SaveStandard(Algorithm):
    ID, GROUP, TITLE = "savestandard", "tools", tr("Save standard of service")
    HELP = tr(
        """Saves your utility's standard of service, so that it is typed once. The dialogs of this QGIS profile can open
        with it. The file is for models, scripts and colleagues: choose it as "Saved standard of service".

        Example: enter 15 m, 32 L/s and 80 mm, and run. Every dialog that proposes sizes now opens with them."""
    )
    PARAMETERS = (
        *_STANDARD,
        Switch("REMEMBER", tr("Open every dialog with this standard"), True),
        FileOutput("OUTPUT", tr("File of the standard"), optional=True, kinds="JSON (*.json)"),
    )

    def work(self, job: ProcessingJob) -> None:
        from ..wdn_qgis_plugin.service.standard import Standard

        job.terms(Standard, _STANDARD)  # checks the ranges
        values = {parameter.name: job[parameter.name] for parameter in _STANDARD}
        job.outputs.files["OUTPUT"] = STANDARD.as_text(values)
        if job["REMEMBER"]:
            remember(STANDARD, values)
