"""The reports, drawings and workbooks of a study, and their way into its folder."""

from __future__ import annotations

import shutil
import uuid
from pathlib import Path, PureWindowsPath

from qgis.core import QgsProcessingUtils, QgsProject

from ...files import write_whole
from .entries import mapping, store_mapping
from .place import Place, free_name, home_of, is_temporary, last_place, plain_name
from .scenarios import Scenario, scenarios

_KEY = "documents"  # each has its title, its path, and any file that it is to replace; a report is under its token


def add_document(project: QgsProject, title: str, path: Path, key: str = "") -> None:
    """The next save takes it into the study's folder."""
    store_mapping(project, _KEY, {**mapping(project, _KEY), key or uuid.uuid4().hex: [title, str(path)]})


def working_copy(scenario: Scenario, project: QgsProject, report: Path) -> Path:
    """A temporary copy of the report, which takes its place at the next save."""
    if is_temporary(report):
        return report
    copy = Path(shutil.copy(report, QgsProcessingUtils.generateTempFilename(report.name)))
    store_mapping(
        project, _KEY, {**mapping(project, _KEY), scenario.record.token: [scenario.name, str(copy), str(report)]}
    )
    return copy


def report_of(scenario: Scenario, project: QgsProject) -> Path | None:
    kept = mapping(project, _KEY).get(scenario.record.token)
    home = home_of(project)
    if kept and (home / kept[1]).is_file():
        return Path(home / kept[1])
    # It is known only by the path that it had, and the folder may have moved since, also to another system.
    parts = PureWindowsPath(scenario.record.report).parts
    places = [Path(scenario.record.report), *(home.joinpath(*parts[first:]) for first in range(1, len(parts)))]
    within = [each for each in places if home in each.parents] if project.fileName() else []
    return next((each for each in [*within, places[0]] if each.is_file()), None)


def keep_documents(project: QgsProject, place: Place) -> None:
    """Copies those that lie elsewhere, and records where each is from the project's folder."""
    home = home_of(project)
    documents = mapping(project, _KEY)
    found = {key: (title, home / path) for key, (title, path, *_) in documents.items()}
    for scenario in scenarios(project):
        report = report_of(scenario, project)
        if report is not None:
            found[scenario.record.token] = (scenario.name, report)
    kept = {}
    for key, (title, path) in found.items():
        if path.is_file():
            for original in map(Path, documents.get(key, ())[2:]):
                if place == last_place(project) and original.is_file():  # "Save as" leaves the first study as it was
                    write_whole(original, path.read_bytes())
                    path = original
            path = copied(path, title, place) if must_move(path, project, place, all_files=True) else path.resolve()
            kept[key] = [title, path.relative_to(place.home).as_posix()]
    store_mapping(project, _KEY, kept)


def must_move(path: Path, project: QgsProject, place: Place, *, all_files: bool) -> bool:
    """What is temporary must, and what belongs to the study that this one is saved from."""
    path = path.resolve()
    before = last_place(project)
    if place.holds(path):
        return False
    is_elsewhere = place.home not in path.parents
    return is_temporary(path) or (before is not None and before.holds(path)) or (all_files and is_elsewhere)


def free_file(title: str, suffix: str, place: Place) -> Path:
    name = free_name(plain_name(title), lambda each: (place.folder / f"{each}{suffix}").exists())
    return place.folder / f"{name}{suffix}"


def copied(path: Path, title: str, place: Place) -> Path:
    copy = free_file(title, path.suffix, place)
    write_whole(copy, path.read_bytes())
    return copy
