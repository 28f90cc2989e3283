"""Where a study lives: a GeoPackage and a folder, both beside the project and named after it."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from qgis.core import QgsProcessingUtils, QgsProject

from .entries import entry, store_entry

_HOME = "wdn_home"
_LONGEST_NAME = 60


@dataclass(frozen=True)
class Place:
    home: Path  # the project's folder
    name: str

    @property
    def package(self) -> Path:
        return self.home / f"{self.name}.gpkg"

    @property
    def folder(self) -> Path:
        return self.home / self.name

    def holds(self, path: Path) -> bool:
        return path == self.package or self.folder in path.parents


def note_home(project: QgsProject) -> None:
    """Once a project is opened or saved. "Save as" changes its name before the study has followed it."""
    project.setProperty(_HOME, project.absolutePath())


def home_of(project: QgsProject) -> Path:
    """The folder from which the study's relative paths start."""
    return Path(project.property(_HOME) or project.absolutePath()).resolve()


def last_place(project: QgsProject) -> Place | None:
    name = entry(project, "study")
    return Place(home_of(project), name) if name else None


def place_for(project: QgsProject, project_file: Path) -> Place:
    """A new study takes a name that no file has."""
    home = project_file.resolve().parent
    stem = f"{project_file.stem}_study"
    if re.fullmatch(rf"{re.escape(stem)}(_\d+)?", entry(project, "study")):
        return Place(home, entry(project, "study"))
    return Place(home, free_name(stem, lambda name: (home / name).exists() or (home / f"{name}.gpkg").exists()))


def store_place(project: QgsProject, place: Place) -> None:
    store_entry(project, "study", place.name)
    project.setProperty(_HOME, str(place.home))


def free_name(stem: str, is_taken: Callable[[str], bool]) -> str:
    names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
    return next(name for name in names if not is_taken(name))


def plain_name(text: str) -> str:
    """Fit for a file or a table on any system."""
    name = re.sub(r"\W+", "_", text).strip("_")[:_LONGEST_NAME]
    is_reserved = re.match(r"(gpkg|sqlite|rtree|layer_styles|(con|prn|aux|nul|com\d|lpt\d)$|$)", name, re.IGNORECASE)
    return f"wdn_{name}" if is_reserved else name


def is_temporary(path: Path) -> bool:
    """Whether QGIS deletes it on closing."""
    return Path(QgsProcessingUtils.tempFolder()).resolve() in path.resolve().parents
