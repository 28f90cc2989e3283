"""Economic sizing, least-cost design and renewal planning of water networks."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:  # noqa: N802 - QGIS calls it by this name
    from .processing_algorithms.plugin import Plugin

    return Plugin(iface)
