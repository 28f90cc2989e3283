"""Saves a study: whatever QGIS would lose on closing goes beside the project."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsMapLayer, QgsProject, QgsProviderRegistry, QgsRasterLayer, QgsVectorLayer

from ...errors import InputError
from ...files import can_write, draft_of
from ..looks.forms import is_ours
from .documents import free_file, keep_documents, must_move
from .entries import entry
from .package import add_table, point_to
from .place import Place, is_temporary, place_for, store_place
from .scenarios import scenario_of, scenarios

_SAVING = "wdn_saving"


def is_study(project: QgsProject) -> bool:
    has_entries = any(entry(project, key) for key in ("study", "documents", "criteria", "prices"))
    return has_entries or bool(scenarios(project)) or any(map(is_ours, project.mapLayers().values()))


def is_being_saved(project: QgsProject) -> bool:
    return bool(project.property(_SAVING))


def file_of(layer: QgsMapLayer) -> Path | None:
    path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    return Path(path).resolve() if path and Path(path).is_file() else None


def keep_study(project: QgsProject, project_file: Path, *, all_files: bool = False) -> Place:
    """All but the project file itself. With `all_files`, layers from other folders are copied too."""
    place = place_for(project, project_file)
    if is_temporary(project_file) or not can_write(place.package):
        raise InputError(f'A study cannot be kept in "{place.home}". Save the project in another folder.')
    faults = []
    for layer in project.mapLayers().values():
        try:
            _keep_layer(layer, project, place, all_files=all_files)
        except (InputError, OSError) as error:  # the others are still worth saving
            faults.append(str(error))
    try:
        keep_documents(project, place)
    except OSError as error:
        faults.append(f'The reports could not be copied to "{place.folder}": {error.strerror}.')
    else:
        store_place(project, place)
    project.writeEntryBool("Paths", "/Absolute", False)
    if faults:
        raise InputError(" ".join(dict.fromkeys(faults)))
    return place


def _keep_layer(layer: QgsMapLayer, project: QgsProject, place: Place, *, all_files: bool) -> None:
    path = file_of(layer)
    moves = layer.providerType() == "memory" or bool(path and must_move(path, project, place, all_files=all_files))
    if not layer.isValid() or not (moves or (path and place.holds(path))):
        return
    if isinstance(layer, QgsRasterLayer) and moves:
        point_to(layer, str(_raster_copy(layer, place)), "gdal")
    elif isinstance(layer, QgsVectorLayer):
        if moves:
            scenario = scenario_of(layer, project)
            title = f"{scenario.name} {layer.name()}" if scenario and scenario.name != layer.name() else layer.name()
            if layer.providerType() == "memory":
                _commit(layer)
            elif layer.isModified():  # its edits would go into the file that it leaves
                raise InputError(f'"{layer.name()}" is being edited. Save or discard those edits, and save again.')
            point_to(layer, add_table(layer, title, place.package, project), "ogr")
        _commit(layer)


def _commit(layer: QgsVectorLayer) -> None:
    if layer.isModified() and not layer.commitChanges(False):
        raise InputError(f'The edits of "{layer.name()}" could not be saved. {" ".join(layer.commitErrors())}')


def _raster_copy(layer: QgsRasterLayer, place: Place) -> Path:
    copy = free_file(layer.name(), ".tif", place)
    with draft_of(copy) as draft:
        try:
            is_copied = gdal.Translate(str(draft), layer.source(), format="GTiff") is not None
        except RuntimeError:
            is_copied = False
        if not is_copied:
            raise InputError(f'"{layer.name()}" could not be copied to "{place.folder}".')
    return copy


def save_study(project: QgsProject, project_file: Path, *, all_files: bool = False) -> Place:
    """The project file takes the last one's place only when all else is written."""
    with _saving(project):
        place = keep_study(project, project_file, all_files=all_files)
        before = project.fileName()
        try:
            _write(project, project_file)
        except (InputError, OSError) as error:
            project.setFileName(before)
            project.setDirty(True)
            raise InputError(f'"{project_file}" could not be written. {error}') from None
    project.setFileName(str(project_file))
    project.setDirty(False)
    return place


def _write(project: QgsProject, project_file: Path) -> None:
    def write_to(path: Path) -> None:
        if not project.write(str(path)):
            raise InputError(project.error())

    if project_file.suffix.lower() == ".qgs":  # it has side files of its name, and QGIS keeps the last one as .qgs~
        write_to(project_file)
    else:
        with draft_of(project_file) as draft:
            write_to(draft)


@contextmanager
def _saving(project: QgsProject) -> Iterator[None]:
    project.setProperty(_SAVING, True)
    try:
        yield
    finally:
        project.setProperty(_SAVING, False)
