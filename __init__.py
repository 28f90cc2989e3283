"""Economic sizing, least-cost design and renewal planning of water networks.

QGIS loads this as a plugin. Scripts use the names of `wdn_qgis_plugin.api`, which load on first use.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .wdn_qgis_plugin.api import *  # noqa: F403


def classFactory(iface: Any) -> Any:
    from .wdn_qgis_plugin.gis.translation import install_translation

    install_translation()
    from .processing_algorithms.plugin import Plugin

    return Plugin(iface)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # QGIS asks for qCleanupResources as it unloads a plugin, and fails if that imports anything.
        if name.startswith("_") or name in ("wdn_qgis_plugin", "processing_algorithms", "qCleanupResources"):
            raise AttributeError(name)
        return getattr(importlib.import_module(".wdn_qgis_plugin.api", __name__), name)
