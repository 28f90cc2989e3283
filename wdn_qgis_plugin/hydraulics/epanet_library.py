"""Where the EPANET 2.2 library is. Nothing heavy is imported, so that the installer can ask too."""

from __future__ import annotations

import importlib.util
import platform
import sys
from pathlib import Path, PurePosixPath

# Searched before WNTR, which cannot be installed everywhere. The plugin adds its folder in the QGIS profile.
FOLDERS: list[Path] = []


def place_in_wntr() -> PurePosixPath:
    if sys.platform == "win32":
        name = "windows-x64/epanet22.dll"
    elif sys.platform == "darwin":
        name = "darwin-arm/libepanet2.dylib" if platform.machine() == "arm64" else "darwin-x64/libepanet22.dylib"
    else:
        name = "linux-x64/libepanet22.so"
    return PurePosixPath("wntr/epanet/libepanet", name)


def own_path(folder: Path) -> Path:
    """It names the processor, since one profile on a Mac may serve a QGIS for each."""
    return folder.joinpath(*place_in_wntr().parts[-2:])


def library_path() -> Path | None:
    """Found without importing WNTR, which takes seconds."""
    wntr = importlib.util.find_spec("wntr")
    carried = [Path(wntr.origin).parents[1] / place_in_wntr()] if wntr and wntr.origin else []
    return next((path for path in [*map(own_path, FOLDERS), *carried] if path.is_file()), None)
