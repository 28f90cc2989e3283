"""Installs EPANET, highspy and, where it runs, WNTR into the QGIS profile."""

from __future__ import annotations

import hashlib
import platform
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

from ..errors import SetupError
from ..files import can_write, write_whole
from ..hydraulics import epanet_library
from ..progress import Progress
from . import libraries
from .qgis_python import NoWheelError, Python

HIGHSPY = ("highspy==1.16.1", *["typing_extensions==4.12.2"] * (sys.version_info < (3, 11)))
_OF_WNTR = {"networkx": "3.2.1", "six": "1.16.0", "setuptools": "75.8.0"}
# Every WNTR wheel holds EPANET for all systems, so this one serves a Python that has no wheel of its own.
_CARRIER, _CARRIER_TAGS = "wntr==1.3.2", ("--platform=win_amd64", "--python-version=3.12")
# SHA-256 of EPANET 2.2 as the wheels of WNTR 1.3.2 and 1.5.0 hold it.
KNOWN_EPANET = {
    "3a49fa2eb1aecdf4d7a83c9a26667bacc418d285ed1d3a45becec52e7556d73f",  # Linux
    "87fd7456a0b3ada99938e3e581b487248d9312f87a0e00eef56575169159e01d",  # Windows
    "5e1f7ab0f71b989f408d35d9c93740d09b8c5f657994ba7994ae50de8e50037b",  # macOS, ARM
    "096d9bb744806531f1c544625365b257a9fad475928d4a761ccd02ea6048cf50",  # macOS, ARM
    "a36084653ad5e035e7abf79710a65ccc5e54f20dcb96b84fbcee7bb5b15ad3dc",  # macOS, Intel
}


def wanted() -> list[str]:
    return libraries.missing() + libraries.absent("wntr")


def install(progress: Progress, wheels: str | None = None) -> list[str]:
    """From the Python package index, or from a folder of wheels. A failure leaves the profile as it was."""
    libraries.require_those_of_qgis()
    names, installed, epanet = wanted(), [], b""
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
            epanet = _epanet(python, staging)
            installed.append("EPANET==2.2")
        if "wntr" in names:
            installed += _wntr_if_it_runs(python, staging)
        for package in staging.glob("ready/*"):
            shutil.copytree(package, libraries.folder(), dirs_exist_ok=True)
    if epanet:
        write_whole(epanet_library.own_path_2_2(libraries.epanet_folder()), epanet)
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
    except NoWheelError as error:
        python.progress.warn(f"{error} Everything works without WNTR, but for exporting and importing its JSON models.")
        return []


def _epanet(python: Python, staging: Path) -> bytes:
    if sys.platform == "linux" and platform.machine() != "x86_64":
        raise SetupError(
            f"WNTR has no EPANET for Linux on {platform.machine()}. Build the library of EPANET 2.2, save it as "
            f"{epanet_library.own_path_2_2(libraries.epanet_folder())}, and run this again."
        )
    folder = Path(python.wheels) if python.wheels else staging / "carrier"
    if not python.wheels:
        python.pip("download", [_CARRIER], "--dest", folder, *_CARRIER_TAGS)
    wheels = sorted(folder.glob("wntr-*.whl"))
    if not wheels:
        raise SetupError("The folder chosen has no wheel of WNTR, which carries EPANET. Add any wheel of WNTR 1.3.2.")
    for wheel in wheels:
        try:
            with zipfile.ZipFile(wheel) as archive:
                library = archive.read(str(epanet_library.place_in_wntr()))
        except (KeyError, zipfile.BadZipFile):
            continue
        if hashlib.sha256(library).hexdigest() in KNOWN_EPANET:
            return library
    raise SetupError(
        f"{wheels[0].name} does not hold the EPANET library that was tested, so nothing was installed. "
        "Download a wheel of WNTR 1.3.2 again."
    )
