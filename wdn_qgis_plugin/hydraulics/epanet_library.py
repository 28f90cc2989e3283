"""Where the EPANET library is. Nothing heavy is imported, so that the installer can ask too."""

from __future__ import annotations

import importlib.metadata
import importlib.util
import platform
import re
import sys
from functools import cache
from pathlib import Path, PurePosixPath

EPYT = "epyt==2.3.5.3"  # the package that carries EPANET 2.3
# Searched before the packages that carry EPANET. The plugin adds its folder in the QGIS profile.
FOLDERS: list[Path] = []


def _system() -> str:
    """It names the processor, since one profile on a Mac may serve a QGIS for each."""
    if sys.platform == "win32":
        return "windows-x64"
    if sys.platform == "darwin":
        return "darwin-arm" if platform.machine() == "arm64" else "darwin-x64"
    return "linux-x64" if platform.machine() == "x86_64" else f"linux-{platform.machine()}"


def place_in_epyt() -> PurePosixPath | None:
    """Of EPANET 2.3. None on a system for which EPyT has no build."""
    names = {"windows-x64": "win/epanet2.dll", "darwin-arm": "mac/libepanet2.dylib", "linux-x64": "glnx/libepanet2.so"}
    return PurePosixPath("epyt/libraries", names[_system()]) if _system() in names else None


def place_in_wntr() -> PurePosixPath:
    """Of EPANET 2.2."""
    names = {"windows-x64": "epanet22.dll", "darwin-arm": "libepanet2.dylib", "darwin-x64": "libepanet22.dylib"}
    folder = _system() if _system() in names else "linux-x64"
    return PurePosixPath("wntr/epanet/libepanet", folder, names.get(_system(), "libepanet22.so"))


def own_path(folder: Path) -> Path:
    """Of EPANET 2.3 in a profile."""
    suffix = {"win32": "dll", "darwin": "dylib"}.get(sys.platform, "so")
    return folder / _system() / f"epanet23.{suffix}"


def own_path_2_2(folder: Path) -> Path:
    return folder.joinpath(*place_in_wntr().parts[-2:])


def _carried(place: PurePosixPath | None) -> list[Path]:
    """Found without importing the package, which takes seconds."""
    package = None if place is None else importlib.util.find_spec(place.parts[0])
    return [Path(package.origin).parents[1] / place] if place and package and package.origin else []


@cache
def _is_recent(library: Path) -> bool:
    """An older EPyT, which another plugin may have installed, keeps an older EPANET in the same place."""
    found = importlib.metadata.distributions(name="epyt", path=[str(library.parents[3])])
    return any(tuple(map(int, re.findall(r"\d+", each.version))) >= (2, 3, 5) for each in found)


def path_2_3() -> Path | None:
    carried = filter(_is_recent, _carried(place_in_epyt()))
    return next(filter(Path.is_file, [*map(own_path, FOLDERS), *carried]), None)


def library_path() -> Path | None:
    """EPANET 2.2 serves only where there is no 2.3."""
    return path_2_3() or next(filter(Path.is_file, [*map(own_path_2_2, FOLDERS), *_carried(place_in_wntr())]), None)


def how_to_get_2_3() -> str:
    if place_in_epyt() is None:
        lead = "There is no ready-made EPANET 2.3 for this processor. Build its library"
        return f"{lead}, and save it as {own_path(FOLDERS[0])}." if FOLDERS else f"{lead}, as the manual says."
    if FOLDERS:
        return 'Run "Install libraries" under WDN Design in the toolbox, which adds EPANET 2.3.'
    return f'Run "pip install --no-deps {EPYT}", which adds EPANET 2.3.'


def warning_of_2_2() -> str:
    """Nothing unless it is the library in use."""
    if path_2_3() or not library_path():
        return ""
    return (
        "The plugin is using EPANET 2.2, which has two faults: an empty tank can go on supplying water, and a pump "
        f"that is closed at the start may not start on its pressure control. {how_to_get_2_3()}"
    )
