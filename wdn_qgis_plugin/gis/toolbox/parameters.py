"""The declared parameters as those of Processing, and their values back again."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorLayer,
)

from ...analyses.parameters import kinds
from ..compat import field_names, tr

_SOURCE_TYPES = {
    kinds.LINES: QgsProcessing.SourceType.TypeVectorLine,
    kinds.POINTS: QgsProcessing.SourceType.TypeVectorPoint,
    kinds.TABLE: QgsProcessing.SourceType.TypeVector,
}


def definition(parameter: kinds.Parameter) -> QgsProcessingParameterDefinition:
    made = _bare_definition(parameter, parameter.name, tr(parameter.label))
    if parameter.advanced and not parameter.hidden:
        made.setFlags(made.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    if parameter.hidden:
        made.setFlags(made.flags() | QgsProcessingParameterDefinition.Flag.FlagHidden)
    if parameter.dialog is not None:
        made.setGuiDefaultValueOverride(parameter.dialog)
    made.setHelp(tr(parameter.help))
    return made


def _bare_definition(each: kinds.Parameter, name: str, label: str) -> QgsProcessingParameterDefinition:
    if isinstance(each, kinds.Number):
        number = QgsProcessingParameterNumber.Type.Integer if each.whole else QgsProcessingParameterNumber.Type.Double
        made = QgsProcessingParameterNumber(name, label, number, each.default, each.default is None)
        if not each.whole:
            made.setMetadata({"widget_wrapper": {"decimals": 4}})
        return made
    if isinstance(each, kinds.Switch):
        return QgsProcessingParameterBoolean(name, label, each.default, each.default is None)
    if isinstance(each, kinds.Choice):
        labels, default = [tr(text) for text, _ in each.options], each.default if each.several else each.default or 0
        return QgsProcessingParameterEnum(name, label, labels, each.several, default, each.several)
    if isinstance(each, kinds.FieldOf):
        return QgsProcessingParameterField(
            name, label, each.default, each.layer, allowMultiple=each.several, optional=not each.several
        )
    if isinstance(each, kinds.Source):
        types = [_SOURCE_TYPES[kind] for kind in each.kinds]
        return QgsProcessingParameterFeatureSource(name, label, types, optional=each.optional)
    if isinstance(each, kinds.EditedLayer):
        return QgsProcessingParameterVectorLayer(name, label, [_SOURCE_TYPES[kinds.TABLE]])
    if isinstance(each, kinds.ShownLayer):
        return QgsProcessingParameterVectorLayer(name, label, [_SOURCE_TYPES[kinds.LINES]], optional=each.optional)
    if isinstance(each, kinds.RasterOutput):
        return QgsProcessingParameterRasterDestination(name, label, optional=True)
    if isinstance(each, kinds.Raster):
        return QgsProcessingParameterRasterLayer(name, label, optional=True)
    if isinstance(each, kinds.Crs):
        return QgsProcessingParameterCrs(name, label, optional=True)
    if isinstance(each, kinds.File):
        behaviours = QgsProcessingParameterFile.Behavior
        behaviour = behaviours.Folder if each.folder else behaviours.File
        return QgsProcessingParameterFile(name, label, behaviour, optional=each.optional, fileFilter=each.kinds)
    if isinstance(each, kinds.Sink):
        return QgsProcessingParameterFeatureSink(
            name, label, _SOURCE_TYPES[each.kind], optional=True, createByDefault=not each.optional
        )
    if isinstance(each, kinds.FileOutput):
        return QgsProcessingParameterFileDestination(
            name, label, each.kinds, optional=each.optional, createByDefault=each.temporary
        )
    return QgsProcessingParameterString(name, label, each.default, False, True)


def value_of(parameter: kinds.Parameter, algorithm: Any, values: Mapping[str, Any], context: Any) -> Any:
    where = values, parameter.name, context
    if isinstance(parameter, kinds.Number):
        if parameter.default is None and not algorithm.parameterAsString(*where):
            return None
        return (algorithm.parameterAsInt if parameter.whole else algorithm.parameterAsDouble)(*where)
    if isinstance(parameter, kinds.Switch):
        left_out = parameter.default is None and values.get(parameter.name) is None
        return None if left_out else algorithm.parameterAsBoolean(*where)
    if isinstance(parameter, kinds.Choice) and parameter.several:
        given = values.get(parameter.name, parameter.default)
        places = algorithm.parameterAsEnums(*where) if given not in (None, "", []) else ()
        return tuple(parameter.options[place][1] for place in places)
    if isinstance(parameter, kinds.Choice):
        return parameter.options[algorithm.parameterAsEnum(*where)][1]
    if isinstance(parameter, kinds.FieldOf) and parameter.several:
        return field_names(algorithm, *where)
    if isinstance(parameter, kinds.Crs):
        return algorithm.parameterAsCrs(*where)
    return algorithm.parameterAsString(*where) or None
