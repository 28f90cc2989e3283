"""Kinds of Processing parameter, declared without importing the engine so that the plugin loads without it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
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
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorLayer,
)

LINES = QgsProcessing.SourceType.TypeVectorLine
POINTS = QgsProcessing.SourceType.TypeVectorPoint
TABLE = QgsProcessing.SourceType.TypeVector


@dataclass(frozen=True)
class Parameter:
    """`attribute` is the name of the value in the engine. The engine checks ranges, and says what is wrong."""

    name: str
    label: str
    default: Any = None
    attribute: str = ""
    advanced: bool = False
    optional: bool = False
    help: str = ""

    def definition(self) -> QgsProcessingParameterDefinition:
        made = self._make()
        if self.advanced:
            made.setFlags(made.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        made.setHelp(self.help)
        return made

    def _make(self) -> QgsProcessingParameterDefinition:
        raise NotImplementedError

    def read(self, algorithm: Any, values: Mapping[str, Any], context: Any) -> Any:
        return algorithm.parameterAsString(values, self.name, context) or None

    def shown(self, value: Any) -> str | None:
        """How a report states the value; None to leave it out."""
        return str(value) if value else None


@dataclass(frozen=True)
class Number(Parameter):
    """With no default it may be left empty."""

    whole: bool = False

    def _make(self) -> QgsProcessingParameterDefinition:
        kinds = QgsProcessingParameterNumber.Type
        made = QgsProcessingParameterNumber(
            self.name, self.label, kinds.Integer if self.whole else kinds.Double, self.default, self.default is None
        )
        if not self.whole:
            made.setMetadata({"widget_wrapper": {"decimals": 4}})
        return made

    def read(self, algorithm: Any, values: Mapping[str, Any], context: Any) -> Any:
        if self.default is None and not algorithm.parameterAsString(values, self.name, context):
            return None
        return (algorithm.parameterAsInt if self.whole else algorithm.parameterAsDouble)(values, self.name, context)

    def shown(self, value: Any) -> str | None:
        return None if value is None else str(value) if self.whole else f"{value:,.10g}"


@dataclass(frozen=True)
class Switch(Parameter):
    def _make(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterBoolean(self.name, self.label, bool(self.default))

    def read(self, algorithm: Any, values: Mapping[str, Any], context: Any) -> Any:
        return algorithm.parameterAsBoolean(values, self.name, context)

    def shown(self, value: Any) -> str | None:
        return "yes" if value else "no"


@dataclass(frozen=True)
class Choice(Parameter):
    """Each option is a label and its value in the engine. Saved models hold an option's place: only append."""

    options: tuple[tuple[str, Any], ...] = ()
    several: bool = False

    def _make(self) -> QgsProcessingParameterDefinition:
        labels = [label for label, _ in self.options]
        return QgsProcessingParameterEnum(
            self.name, self.label, labels, self.several, None if self.several else self.default or 0, self.several
        )

    def read(self, algorithm: Any, values: Mapping[str, Any], context: Any) -> Any:
        if self.several:
            given = values.get(self.name) not in (None, "", [])
            return (
                tuple(self.options[place][1] for place in algorithm.parameterAsEnums(values, self.name, context))
                if given
                else ()
            )
        return self.options[algorithm.parameterAsEnum(values, self.name, context)][1]

    def shown(self, value: Any) -> str | None:
        chosen = value if self.several else (value,)
        return ", ".join(label for label, option in self.options if option in chosen and option != "") or None


@dataclass(frozen=True)
class Text(Parameter):
    def _make(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterString(self.name, self.label, self.default, False, True)


@dataclass(frozen=True)
class FieldOf(Parameter):
    layer: str = "PIPES"
    several: bool = False

    def _make(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterField(
            self.name, self.label, self.default, self.layer, allowMultiple=self.several, optional=not self.several
        )

    def read(self, algorithm: Any, values: Mapping[str, Any], context: Any) -> Any:
        return (
            algorithm.parameterAsFields(values, self.name, context)
            if self.several
            else super().read(algorithm, values, context)
        )


@dataclass(frozen=True)
class Source(Parameter):
    kinds: tuple[Any, ...] = (TABLE,)

    def _make(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFeatureSource(self.name, self.label, list(self.kinds), optional=self.optional)


@dataclass(frozen=True)
class EditedLayer(Parameter):
    def _make(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterVectorLayer(self.name, self.label, [TABLE])


@dataclass(frozen=True)
class Raster(Parameter):
    def _make(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterRasterLayer(self.name, self.label, optional=True)


@dataclass(frozen=True)
class Crs(Parameter):
    def _make(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterCrs(self.name, self.label, optional=True)

    def read(self, algorithm: Any, values: Mapping[str, Any], context: Any) -> Any:
        return algorithm.parameterAsCrs(values, self.name, context)


@dataclass(frozen=True)
class File(Parameter):
    kinds: str = ""
    folder: bool = False

    def _make(self) -> QgsProcessingParameterDefinition:
        kind = QgsProcessingParameterFile.Behavior.Folder if self.folder else QgsProcessingParameterFile.Behavior.File
        return QgsProcessingParameterFile(self.name, self.label, kind, optional=self.optional, fileFilter=self.kinds)


@dataclass(frozen=True)
class Sink(Parameter):
    kind: Any = TABLE

    def _make(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFeatureSink(
            self.name, self.label, self.kind, optional=True, createByDefault=not self.optional
        )


@dataclass(frozen=True)
class FileOutput(Parameter):
    kinds: str = ""

    def _make(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFileDestination(
            self.name, self.label, self.kinds, optional=self.optional, createByDefault=True
        )
