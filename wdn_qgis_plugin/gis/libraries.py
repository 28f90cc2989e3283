"""Which libraries the engine needs, and whether they are there. Nothing here imports them."""

from __future__ import annotations

import importlib
import importlib.metadata
import importlib.util
import re
import sys
from pathlib import Path

from qgis.core import QgsApplication

from ..errors import SetupError, listed

# These belong to QGIS. The plugin never installs, replaces or shadows them.
OF_QGIS = {"numpy": (1, 21), "scipy": (1, 8), "pandas": (1, 3), "matplotlib": (3, 5)}
OF_THE_PLUGIN = ("wntr", "highspy")


def folder() -> Path:
    """In the profile, and named after the Python, since compiled libraries fit one version only."""
    return Path(QgsApplication.qgisSettingsDirPath(), "wdn_design", "python{}.{}".format(*sys.version_info))


def activate() -> None:
    if folder().is_dir() and str(folder()) not in sys.path:
        sys.path.append(str(folder()))  # last, so that QGIS's own libraries always come first
        importlib.invalidate_caches()


def missing(names: tuple[str, ...] = OF_THE_PLUGIN) -> list[str]:
    activate()
    return [name for name in names if importlib.util.find_spec(name) is None]


def version_of(name: str) -> tuple[int, ...] | None:
    try:
        return tuple(map(int, re.findall(r"\d+", importlib.metadata.version(name))[:2]))
    except importlib.metadata.PackageNotFoundError:
        return None


def require_those_of_qgis() -> None:
    absent = missing(tuple(OF_QGIS))
    if absent:
        raise SetupError(
            f"This QGIS lacks {listed(absent)}. "
            f"Add {listed(f'python3-{name}' for name in absent)} with the OSGeo4W setup "
            "on Windows, or with the package manager on Linux. Then restart QGIS."
        )
    for name, least in OF_QGIS.items():
        found = version_of(name)
        if found and found < least:
            raise SetupError(
                f"This QGIS has {name} {found[0]}.{found[1]}, and the plugin needs {least[0]}.{least[1]} or later. "
                f"Update QGIS. Do not update {name} with pip, which can break QGIS."
            )


def require_libraries() -> None:
    require_those_of_qgis()
    absent = missing()
    if absent:
        raise SetupError(
            f'The plugin needs {listed(absent)}. Run "Install libraries" under WDN Design in the toolbox or, '
            "without a window: qgis_process run wdn:installlibraries --CONSENT=true"
        )
