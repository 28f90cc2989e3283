"""Installs EPANET, highspy and, where it runs, WNTR into the QGIS profile."""

from __future__ import annotations

import platform
import shutil
import sys
import tempfile
from pathlib import Path

from ...errors import SetupError
from ...files import can_write, write_whole
from ...progress import Progress
from . import epanet_download, libraries
from .blocked_index import BlockedIndexError
from .qgis_python import NoWheelError, Python

HIGHSPY = ("highspy==1.16.1", *["typing_extensions==4.12.2"] * (sys.version_info < (3, 11)))
_OF_WNTR = {"networkx": "3.2.1", "six": "1.16.0", "setuptools": "75.8.0"}


def wanted() -> list[str]:
    return ["EPANET"] * libraries.has_old_epanet() + libraries.missing() + libraries.absent("wntr")


def install(progress: Progress, wheels: str | None = None) -> list[str]:
    """From the Python package index, or from a folder of wheels. A failure leaves the profile as it was."""
    libraries.require_those_of_qgis()
    names, installed, epanet = wanted(), [], None
    if not names:
        return []
    if not can_write(libraries.folder() / "highspy.txt"):
        raise SetupError(f"{libraries.folder()} cannot be written. Use a QGIS profile in a folder of your own.")
    python = Python(progress, wheels)
    with tempfile.TemporaryDirectory() as scratch:
        staging = Path(scratch)
        if "highspy" in names:
            installed += _staged(python, "highspy", list(HIGHSPY), staging)
        if "EPANET" in names:
            epanet = epanet_download.fetched(python, staging)
            installed.append(f"EPANET=={epanet.version}")
        if "wntr" in names:
            installed += _wntr_if_it_runs(python, staging)
        for package in staging.glob("ready/*"):
            shutil.copytree(package, libraries.folder(), dirs_exist_ok=True)
    if epanet:
        write_whole(epanet.path, epanet.content)
    libraries.activate()
    return installed


def _staged(python: Python, name: str, packages: list[str], staging: Path, *options: str) -> list[str]:
    """Only a package that loads becomes ready: other plugins would find a broken one on the path."""
    trial = staging / name
    python.pip("install", packages, "--target", trial, *options)
    error = python.import_error(name, trial)
    if error:
        raise NoWheelError(f"{packages[0]} does not load in this QGIS ({error}).")
    (staging / "ready").mkdir(exist_ok=True)
    trial.rename(staging / "ready" / name)
    return packages


def _wntr_if_it_runs(python: Python, staging: Path) -> list[str]:
    """1.3.2 is for numpy 1 and needs pkg_resources. 1.5.0 is for Python 3.10 and later."""
    suits_old = (libraries.version_of("numpy") or (1,)) < (2,) and not libraries.absent("pkg_resources")
    is_new = sys.version_info >= (3, 13) or (sys.version_info >= (3, 10) and not suits_old)
    helpers = libraries.absent("networkx", "six", *["setuptools"] * (not is_new))
    packages = [f"wntr=={'1.5.0' if is_new else '1.3.2'}", *(f"{name}=={_OF_WNTR[name]}" for name in helpers)]
    # Its wheels are marked for macOS 13 to 15, but are built for 11. Under Rosetta pip sees an older macOS still.
    tags = [f"--platform=macosx_15_0_{platform.machine()}"] * (sys.platform == "darwin")
    try:
        return _staged(python, "wntr", packages, staging, *tags)
    except (NoWheelError, BlockedIndexError) as error:
        python.progress.warn(f"{error} Everything works without WNTR, except the export and import of its JSON models.")
        return []
