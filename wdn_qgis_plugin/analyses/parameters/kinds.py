"""The kinds of parameter that an analysis can declare."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

LINES, POINTS, TABLE = "lines", "points", "table"


def tr(text: str) -> str:
    """Marks a text for translation. The dialogs translate it as they show it."""
    return text


@dataclass(frozen=True)
class Parameter:
    """`attribute` is the name of the value in the engine. The engine checks ranges, and says what is wrong.

    `default` is what a call gets that leaves the parameter out, and must never change. The dialog opens with `dialog`.
    """

    name: str
    label: str
    default: Any = None
    attribute: str = ""
    advanced: bool = False
    optional: bool = False
    help: str = ""
    dialog: Any = None
    hidden: bool = False  # from the dialog, which passes the study's value

    @property
    def keyword(self) -> str:
        """Its name in the Python API."""
        return self.attribute or self.name.lower()

    def shown(self, value: Any) -> str | None:
        """How a report states the value; None to leave it out."""
        return str(value) if value else None


@dataclass(frozen=True)
class Number(Parameter):
    """With no default it may be left empty."""

    whole: bool = False
    zero_is_empty: bool = False  # a model's input cannot be left empty

    def shown(self, value: Any) -> str | None:
        return None if value is None else str(value) if self.whole else f"{value:,.10g}"


@dataclass(frozen=True)
class Switch(Parameter):
    """With no default, a call may leave the choice to the engine."""

    def shown(self, value: Any) -> str | None:
        return None if value is None else "yes" if value else "no"


@dataclass(frozen=True)
class Choice(Parameter):
    """Each option is a label and its value in the engine. Saved models hold an option's place: only append."""

    options: tuple[tuple[str, Any], ...] = ()
    several: bool = False

    def shown(self, value: Any) -> str | None:
        chosen = value if self.several else (value,)
        return ", ".join(label for label, option in self.options if option in chosen and option != "") or None


@dataclass(frozen=True)
class Text(Parameter):
    pass


@dataclass(frozen=True)
class FieldOf(Parameter):
    layer: str = "PIPES"
    several: bool = False


@dataclass(frozen=True)
class Source(Parameter):
    kinds: tuple[str, ...] = (TABLE,)


@dataclass(frozen=True)
class EditedLayer(Parameter):
    pass


@dataclass(frozen=True)
class Raster(Parameter):
    pass


@dataclass(frozen=True)
class Crs(Parameter):
    pass


@dataclass(frozen=True)
class File(Parameter):
    kinds: str = ""
    folder: bool = False


@dataclass(frozen=True)
class Sink(Parameter):
    kind: str = TABLE


@dataclass(frozen=True)
class FileOutput(Parameter):
    kinds: str = ""
    temporary: bool = True  # the dialog opens with a temporary file


@dataclass(frozen=True)
class RasterOutput(Parameter):
    pass


@dataclass(frozen=True)
class ShownLayer(Parameter):
    """A layer with its style, where a `Source` is only its features."""
