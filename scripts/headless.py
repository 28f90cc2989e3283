"""QGIS without a window, with the plugin loaded, for the demo and the benchmarks."""

from __future__ import annotations

import os
import sys
from typing import Any

from qgis.core import QgsApplication

_alive: list[Any] = []


def start() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(QgsApplication.pkgDataPath() + "/python/plugins")
    from processing.core.Processing import Processing

    import wdn_design

    Processing.initialize()
    plugin = wdn_design.classFactory(None)
    plugin.initProcessing()
    _alive.extend([application, plugin])


def run(algorithm: str, **parameters: Any) -> dict[str, Any]:
    import processing

    return dict(processing.run(f"wdn:{algorithm}", parameters))


def finish(status: int = 0) -> None:
    """Leave at once: Python and Qt would otherwise tear down each other's objects."""
    sys.stdout.flush()
    os._exit(status)
