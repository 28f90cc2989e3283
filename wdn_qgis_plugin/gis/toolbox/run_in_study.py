"""What a run does for the study around it. Only `require_free` may be called off the main thread."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingFeedback

from ...errors import InputError
from ..compat import on_main_thread
from ..study.documents import add_document
from ..study.overwriting import exists, rescue_scenarios
from ..study.place import is_temporary, last_place
from ..study.scenarios import scenario_of
from ..study.standing import standing
from .destinations import are_to_be_loaded, places_of
from .study_values import layer_key

_HANDED_OVER = (".pdf", ".xlsx")


class RunInStudy:
    def __init__(
        self, algorithm: QgsProcessingAlgorithm, values: Mapping[str, Any], context: QgsProcessingContext
    ) -> None:
        self.project = context.project() if on_main_thread() else None
        self._values = values
        self._places = places_of(algorithm, values, context)
        self._titles = {name: algorithm.parameterDefinition(name).description() for name in self._places}
        study = None if self.project is None else last_place(self.project)
        self._package = None if study is None else study.package

    def _scenario(self) -> Any:
        """That of the input pipes, if any."""
        pipes = None if self.project is None else self.project.mapLayer(layer_key(self._values.get("PIPES")))
        return None if pipes is None else scenario_of(pipes, self.project)

    def rescue_scenarios(self, feedback: QgsProcessingFeedback) -> None:
        """A run that makes a new scenario must not empty an earlier one."""
        if self.project is not None and are_to_be_loaded(self._values):
            places = [place for place in self._places.values() if place.path != self._package]
            for name in rescue_scenarios(places, self.project):
                feedback.pushWarning(f'The files of the scenario "{name}" are replaced. Save the project to keep it.')

    def change_of_pipes(self) -> str:
        scenario = self._scenario()
        return standing(scenario, self.project) if scenario is not None and scenario.is_marked else ""

    def require_free(self) -> None:
        for place in self._places.values():
            if place.path is not None and place.path == self._package and exists(place):
                raise InputError(
                    f'The output "{place}" would overwrite the study. Leave it temporary: saving the project keeps it.'
                )

    def add_documents(self, results: Mapping[str, Any], own_scenario: str) -> None:
        """Temporary drawings and workbooks join the study. Other files are where the user wants them."""
        for name, title in self._titles.items():
            path = Path(str(results.get(name)))
            if self.project is not None and path.suffix.lower() in _HANDED_OVER and is_temporary(path):
                scenario = self._scenario()
                of = own_scenario or ("" if scenario is None else scenario.name)
                add_document(self.project, f"{of} {title}", path)
