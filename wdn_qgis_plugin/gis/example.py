"""Opens the example town with its economic sizes."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProject
from qgis.PyQt.QtCore import QUrl

from .compat import tr
from .toolbox.study_values import safe_values, study_values

_TOWN = 3
_INPUTS = ("PIPES", "NODES", "SETTINGS", "CATALOGUE")


def open_example(iface: Any) -> None:
    import processing

    project = QgsProject.instance()
    outputs = {f"OUTPUT_{name}": "TEMPORARY_OUTPUT" for name in (*_INPUTS, "STREETS", "BREAKS", "TERRAIN")}
    example = processing.runAndLoadResults("wdn:loadexample", {"EXAMPLE": _TOWN, **outputs})
    sizing = QgsApplication.processingRegistry().algorithmById("wdn:economicsizing")
    values = {
        **safe_values(sizing),
        "REPORT_UNITS": study_values(sizing, project, None)["REPORT_UNITS"],
        **{name: example[f"OUTPUT_{name}"] for name in _INPUTS},
        **{f"OUTPUT_{name}": "TEMPORARY_OUTPUT" for name in ("PIPES", "NODES", "REPORT")},
    }
    sized = processing.runAndLoadResults("wdn:economicsizing", values)
    for layer in (example["OUTPUT_PIPES"], sized["OUTPUT_NODES"]):
        project.layerTreeRoot().findLayer(layer).setItemVisibilityChecked(False)
    iface.setActiveLayer(project.mapLayer(sized["OUTPUT_PIPES"]))
    iface.zoomToActiveLayer()
    link = QUrl.fromLocalFile(sized["OUTPUT_REPORT"]).toString()
    text = tr('This made-up town is {:.0f} % optimal. <a href="{}">Open the report</a>').format(
        sized["OPTIMALITY"], link
    )
    iface.messageBar().pushMessage("WDN Design", text, Qgis.MessageLevel.Success, 0)
