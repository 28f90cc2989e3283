"""Layers into the study's GeoPackage. Each becomes a new table, so a save that fails harms none that is there."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal
from qgis.core import QgsDataProvider, QgsFeatureRequest, QgsMapLayer, QgsProject, QgsVectorFileWriter, QgsVectorLayer

from ...errors import InputError
from ..layers.opening import bare_layer
from .place import free_name, plain_name

_ACTIONS = QgsVectorFileWriter.ActionOnExistingFile


def _table_names(package: Path) -> set[str] | None:
    """None if it cannot be opened for writing."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        dataset = gdal.OpenEx(str(package), gdal.OF_VECTOR | gdal.OF_UPDATE, ["GPKG"])
    except RuntimeError:  # where another plugin has turned GDAL's exceptions on
        dataset = None
    finally:
        gdal.PopErrorHandler()
    if dataset is None:
        return None
    return {dataset.GetLayer(place).GetName().lower() for place in range(dataset.GetLayerCount())}


def add_table(layer: QgsVectorLayer, title: str, package: Path, project: QgsProject) -> str:
    """Every feature, whatever the layer's filter, with the fields that are its own. Gives the table's source."""
    taken = _table_names(package) if package.exists() else set()
    if taken is None:
        raise InputError(f'"{package}" cannot be written. Close it in other programs, or save the project elsewhere.')
    package.parent.mkdir(parents=True, exist_ok=True)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    options.fileEncoding = "UTF-8"
    options.layerName = free_name(plain_name(title).lower(), taken.__contains__)
    options.actionOnExistingFile = (
        _ACTIONS.CreateOrOverwriteLayer if package.exists() else _ACTIONS.CreateOrOverwriteFile
    )
    features = _all_features(layer)
    fields = layer.dataProvider().fields()
    names = {name.lower() for name in fields.names()}
    key = "fid" if _has_own_key(features, fields.lookupField("fid")) else free_name("fid", names.__contains__)
    options.layerOptions = [f"FID={key}", f"GEOMETRY_NAME={free_name('geom', names.__contains__)}"]
    writer = QgsVectorFileWriter.create(
        str(package), fields, layer.wkbType(), layer.crs(), project.transformContext(), options
    )
    is_written = not writer.hasError() and writer.addFeatures(features)
    why = writer.errorMessage()
    del writer  # ends the transaction, and does not say whether that failed
    source = f"{package}|layername={options.layerName}"
    if not is_written or _count(source) != len(features):
        raise InputError(f'"{layer.name()}" could not be written to "{package}". {why or "The disk may be full."}')
    return source


def _all_features(layer: QgsVectorLayer) -> list:
    subset = layer.subsetString()
    if subset:
        layer.setSubsetString("")
    features = list(layer.dataProvider().getFeatures())
    if subset:
        layer.setSubsetString(subset)
    return features


def _has_own_key(features: list, place: int) -> bool:
    keys = [feature.attribute(place) for feature in features] if place >= 0 else []
    return bool(keys) and all(type(key) is int for key in keys) and len(set(keys)) == len(keys)


def _count(source: str) -> int:
    table = bare_layer(source)
    return int(table.featureCount()) if table.isValid() else -1


def point_to(layer: QgsMapLayer, source: str, provider: str) -> None:
    """The layer stays what it is to the project: its id, styles, CRS and filter."""
    crs = layer.crs()
    is_vector = isinstance(layer, QgsVectorLayer)
    subset = layer.subsetString() if is_vector else ""
    was_edited = is_vector and layer.isEditable()
    if was_edited:
        layer.commitChanges()
    layer.setDataSource(source, layer.name(), provider, QgsDataProvider.ProviderOptions())
    layer.setCrs(crs)
    if subset:
        layer.setSubsetString(subset)
    if was_edited:
        layer.startEditing()


def into_memory(layer: QgsVectorLayer) -> None:
    """The layer becomes a temporary copy, with its features in the same order. The next save keeps it."""
    features = _all_features(layer)
    subset = layer.subsetString()
    layer.setSubsetString("")  # the copy has no fields at first
    fields = layer.dataProvider().fields()
    empty = layer.materialize(QgsFeatureRequest().setLimit(0))
    point_to(layer, empty.source().split("?")[0], "memory")
    layer.dataProvider().addAttributes(fields.toList())
    layer.updateFields()
    layer.dataProvider().addFeatures(features)
    layer.updateExtents()
    layer.setSubsetString(subset)
