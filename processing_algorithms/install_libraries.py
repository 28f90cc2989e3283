from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from ..wdn_qgis_plugin.analyses.parameters.kinds import File, Switch, tr
from ..wdn_qgis_plugin.errors import SetupError, listed
from ..wdn_qgis_plugin.gis.setup import installer, libraries
from ..wdn_qgis_plugin.gis.toolbox.algorithm import Algorithm
from ..wdn_qgis_plugin.gis.toolbox.feedback import Feedback
from ..wdn_qgis_plugin.gis.toolbox.parameters import value_of


class InstallLibraries(Algorithm):
    ID, GROUP, TITLE = "installlibraries", "tools", tr("Install libraries")
    HELP = tr(
        """The plugin needs EPANET 2.3 and the solver highspy, and WNTR for its JSON models. This downloads the tested
        versions from the Python package index into your QGIS profile. It needs no administrator, and it does not change
        QGIS's own libraries. Where WNTR cannot run, the rest is installed without it. If an earlier release
        installed EPANET 2.2, this adds 2.3.

        Example: tick the box and run. The other algorithms work at once."""
    )
    PARAMETERS = (
        Switch("CONSENT", tr("Download EPANET, highspy and WNTR into my profile"), False),
        File(
            "WHEELS",
            tr("Folder of wheels, for a computer without a network"),
            advanced=True,
            optional=True,
            folder=True,
        ),
    )
    NUMBERS = {"INSTALLED": (tr("Packages installed"), str)}

    def run_in_qgis(
        self, values: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        consent, wheels = (value_of(parameter, self, values, context) for parameter in self.PARAMETERS)
        if installer.wanted() and not consent:
            raise SetupError(
                f"Nothing was installed. Tick the box (CONSENT) to install {listed(installer.wanted())} into "
                f"{libraries.folder()}."
            )
        installed = installer.install(Feedback(feedback), wheels)
        feedback.pushInfo(
            f"Installed {listed(installed)} into {libraries.folder()}." if installed else "Nothing was added."
        )
        return {"INSTALLED": " ".join(installed)}
