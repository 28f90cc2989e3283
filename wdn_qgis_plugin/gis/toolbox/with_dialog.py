"""What an algorithm and a chain need for the plugin's dialog."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from qgis.core import QgsProcessingParameterDefinition
from qgis.PyQt.QtWidgets import QApplication

from ...quantities import SI
from ..compat import on_main_thread
from .study_values import with_hidden_values

FOR_DIALOG = "wdn_dialog"  # in an algorithm's configuration
_batches: list[object] = []


@contextmanager
def batch_open() -> Iterator[None]:
    _batches.append(None)
    try:
        yield
    finally:
        _batches.pop()


def shows_all(configuration: Mapping[str, Any] | None) -> bool:
    """The modeller drops a step's hidden values when the step is edited, and a batch's rows may differ in any."""
    if (configuration or {}).get(FOR_DIALOG) or not on_main_thread():
        return False
    windows = QApplication.topLevelWidgets() if isinstance(QApplication.instance(), QApplication) else []
    return bool(_batches) or any(each.inherits("QgsModelDesignerDialog") for each in windows)


class WithDialog:
    """A dialog has a copy of the algorithm of its own, on which it sets these."""

    shown_units = SI
    from_dialog: Callable[[Mapping[str, Any]], dict[str, Any]] = dict  # what was typed, as the values of a call

    def createCustomParametersWidget(self: Any, parent: Any = None) -> Any:
        from .dialog import Dialog

        return Dialog(self.create({FOR_DIALOG: True}), parent)

    def preprocessParameters(self, values: dict[str, Any]) -> dict[str, Any]:
        """Every QGIS passes a dialog's values through here, and not a script's."""
        return with_hidden_values(self, self.from_dialog(values))

    def _with_all_on_view(self: Any) -> Any:
        """QGIS leaves hidden parameters out of the history and of copied commands, which then differ from the run."""
        copy = self.create()
        for each in copy.parameterDefinitions():
            each.setFlags(each.flags() & ~QgsProcessingParameterDefinition.Flag.FlagHidden)
        return super(WithDialog, copy)

    def asPythonCommand(self, values: dict[str, Any], context: Any) -> str:
        return str(self._with_all_on_view().asPythonCommand(values, context))

    def asQgisProcessCommand(self, values: dict[str, Any], context: Any) -> tuple[str, bool]:
        return tuple(self._with_all_on_view().asQgisProcessCommand(values, context))

    def asMap(self, values: dict[str, Any], context: Any) -> dict[str, Any]:
        return dict(self._with_all_on_view().asMap(values, context))
