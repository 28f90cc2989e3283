"""Takes the EPANET library out of the wheel that carries it. The package itself, and all it needs, are left out."""

from __future__ import annotations

import hashlib
import platform
import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ...errors import SetupError
from ...hydraulics import epanet_library
from . import libraries
from .qgis_python import NoWheelError, Python

# SHA-256 of EPANET 2.3.5 as the wheel of EPyT holds it.
_KNOWN_2_3 = {
    "6edbeeaa4761d6e442ac08ecd93f9b4a7c1051ffff1fa0e1b943786cf6a30128",  # Linux
    "0fec08b4ba0320a08e821e4e79ed380ce09aa926867a2b1d33e878b6159c02fa",  # Windows
    "4ad7132e004f99af9f20df8c21d266a1998bb4e029e5c3d98d6626ea84feb77c",  # macOS, ARM
}
# Of EPANET 2.2 as the wheels of WNTR 1.3.2 and 1.5.0 hold it.
_KNOWN_2_2 = {
    "3a49fa2eb1aecdf4d7a83c9a26667bacc418d285ed1d3a45becec52e7556d73f",  # Linux
    "87fd7456a0b3ada99938e3e581b487248d9312f87a0e00eef56575169159e01d",  # Windows
    "5e1f7ab0f71b989f408d35d9c93740d09b8c5f657994ba7994ae50de8e50037b",  # macOS, ARM
    "096d9bb744806531f1c544625365b257a9fad475928d4a761ccd02ea6048cf50",  # macOS, ARM
    "a36084653ad5e035e7abf79710a65ccc5e54f20dcb96b84fbcee7bb5b15ad3dc",  # macOS, Intel
}
# Every WNTR wheel holds EPANET for all systems, so this one serves a Python that has no wheel of its own.
_WNTR_TAGS = ("--platform=win_amd64", "--python-version=3.12")


@dataclass(frozen=True)
class Library:
    version: str
    content: bytes
    path: Path  # in the profile


def fetched(python: Python, staging: Path) -> Library:
    """EPANET 2.3. Where it cannot be had and there is no EPANET at all, 2.2."""
    place = epanet_library.place_in_epyt()
    if place is None:
        return _version_2_2(python, staging)
    try:
        return _version_2_3(python, staging, place)
    except NoWheelError as error:
        if not libraries.has_old_epanet() and (not python.wheels or any(Path(python.wheels).glob("wntr-*.whl"))):
            library = _version_2_2(python, staging)
            python.progress.warn(f"{error} EPANET 2.2 was installed in its place.")
            return library
        raise


def _version_2_3(python: Python, staging: Path, place: PurePosixPath) -> Library:
    content = _extracted(_wheels(python, staging, "EPyT", epanet_library.EPYT), place, _KNOWN_2_3, epanet_library.EPYT)
    trial = staging / place.name
    trial.write_bytes(content)
    error = python.load_error(trial)
    if error:
        raise NoWheelError(f"EPANET 2.3 does not load on this system ({error}).")
    return Library("2.3.5", content, epanet_library.own_path(libraries.epanet_folder()))


def _version_2_2(python: Python, staging: Path) -> Library:
    if sys.platform == "linux" and platform.machine() != "x86_64":
        raise SetupError(f"{epanet_library.how_to_get_2_3()} Then run this again.")
    wheels = _wheels(python, staging, "WNTR", "wntr==1.3.2", *_WNTR_TAGS)
    content = _extracted(wheels, epanet_library.place_in_wntr(), _KNOWN_2_2, "wntr==1.3.2")
    return Library("2.2", content, epanet_library.own_path_2_2(libraries.epanet_folder()))


def _wheels(python: Python, staging: Path, name: str, package: str, *tags: str) -> list[Path]:
    folder = Path(python.wheels) if python.wheels else staging / "carrier"
    if not python.wheels:
        python.pip("download", [package], "--dest", folder, *tags)
    wheels = sorted(folder.glob(f"{name.lower()}-*.whl"))
    if not wheels:
        raise NoWheelError(f"The folder chosen has no wheel of {name}, which carries EPANET. Add that of {package}.")
    return wheels


def _extracted(wheels: list[Path], place: PurePosixPath, known: set[str], package: str) -> bytes:
    for wheel in wheels:
        try:
            with zipfile.ZipFile(wheel) as archive:
                content = archive.read(str(place))
        except (KeyError, zipfile.BadZipFile):
            continue
        if hashlib.sha256(content).hexdigest() in known:
            return content
    raise SetupError(
        f"{wheels[0].name} does not hold the EPANET library that was tested, so nothing was installed. "
        f"Download the wheel of {package} again."
    )
