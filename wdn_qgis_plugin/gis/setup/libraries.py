"""Which libraries the engine needs, and whether they are there."""

from __future__ import annotations

import importlib
import importlib.metadata
import importlib.util
import os
import re
import sys
from pathlib import Path

from qgis.core import QgsApplication

from ...errors import SetupError, listed
from ...hydraulics import epanet_library

# These belong to QGIS. The plugin never installs, replaces or shadows them. The versions are QGIS 3.40's on macOS.
OF_QGIS = {"numpy": (1, 20), "scipy": (1, 5), "pandas": (1, 3), "matplotlib": (3, 3)}
FLATPAK_PIP = "flatpak run --devel --command=pip3 org.qgis.qgis install --user"


def folder() -> Path:
    """In the profile, and named after the Python, since compiled libraries fit one version only."""
    return Path(QgsApplication.qgisSettingsDirPath(), "wdn_design", "python{}.{}".format(*sys.version_info))


def epanet_folder() -> Path:
    return folder().with_name("epanet")


def is_flatpak() -> bool:
    return "FLATPAK_ID" in os.environ


def activate() -> None:
    epanet_library.FOLDERS[:] = [epanet_folder()]
    if folder().is_dir() and str(folder()) not in sys.path:
        sys.path.append(str(folder()))  # last, so that QGIS's own libraries always come first
        importlib.invalidate_caches()


def absent(*names: str) -> list[str]:
    activate()
    return [name for name in names if importlib.util.find_spec(name) is None]


def missing() -> list[str]:
    """Of those without which nothing runs."""
    packages = absent("highspy")
    return ["EPANET"] * (epanet_library.library_path() is None) + packages


def has_old_epanet() -> bool:
    """Whether EPANET 2.2 is in use, where 2.3 could be installed."""
    activate()
    return bool(epanet_library.warning_of_2_2() and epanet_library.place_in_epyt())


def version_of(name: str) -> tuple[int, ...] | None:
    try:
        return tuple(map(int, re.findall(r"\d+", importlib.metadata.version(name))[:3]))
    except importlib.metadata.PackageNotFoundError:
        return None


def require_those_of_qgis() -> None:
    lacking = absent(*OF_QGIS)
    if lacking:
        raise SetupError(f"This QGIS lacks {listed(lacking)}. {_how_to_add(lacking)} Then restart QGIS.")
    for name, least in OF_QGIS.items():
        found = version_of(name)
        if found and found < least:
            raise SetupError(
                f"This QGIS has {name} {found[0]}.{found[1]}, and the plugin needs {least[0]}.{least[1]} or later. "
                f"Update QGIS. Do not update {name} with pip, which can break QGIS."
            )


def _how_to_add(names: list[str]) -> str:
    if is_flatpak():
        numpy = version_of("numpy")
        held = [f"numpy=={'.'.join(map(str, numpy))}"] if numpy else []  # another numpy would break QGIS
        return f'In a terminal, run "{" ".join([FLATPAK_PIP, *names, *held])}".'
    if sys.platform == "darwin":
        return "Use the installer from qgis.org, which has them."
    tool = "the OSGeo4W setup" if sys.platform == "win32" else "the package manager"
    return f"Add {listed(f'python3-{name}' for name in names)} with {tool}."


def require_libraries() -> None:
    require_those_of_qgis()
    if missing():
        raise SetupError(
            f'The plugin needs {listed(missing())}. Run "Install libraries" under WDN Design in the toolbox or, '
            "without a window: qgis_process run wdn:installlibraries --CONSENT=true"
        )
    _import_highspy_with_its_own_typing()


def _import_highspy_with_its_own_typing() -> None:
    """Before Python 3.11, QGIS's typing_extensions comes first on the path, and may be too old for highspy."""
    name = "typing_extensions"
    path = folder() / f"{name}.py"
    spec = importlib.util.spec_from_file_location(name, path)
    if "highspy" in sys.modules or not path.is_file() or spec is None or spec.loader is None:
        return
    before = sys.modules.get(name)
    sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(sys.modules[name])
        importlib.import_module("highspy")
    finally:
        del sys.modules[name]
        if before:
            sys.modules[name] = before
