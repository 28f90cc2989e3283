"""How the model's customers draw water, so that new ones draw it in the same way."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import pandas as pd
from qgis.core import QgsProcessingContext, QgsProject

from ...analyses.parameters.common import PIPES
from ...errors import InputError
from ...hydraulics.demands import Demands
from ...network.model.network import Network
from ...network.model.settings import Settings
from ...progress import Progress
from ..compat import tr
from ..toolbox.project_state import read_project_state
from ..toolbox.settings_finder import find_settings
from .features import Features


def settings_of(pipes: Features, project: QgsProject) -> Settings:
    key = next(iter(sorted(filter(None, pipes.texts("settings")))), "")
    if not key:
        return Settings()
    context = QgsProcessingContext()
    context.setProject(project)
    settings = find_settings(key, read_project_state([PIPES], {"PIPES": pipes.layer}, context), Progress())
    if settings is None:
        text = tr('"{}" needs its settings table, which holds the demand patterns. Add that table to the project.')
        raise InputError(text.format(pipes.layer.name()))
    return settings


class Customers:
    def __init__(self, nodes: Features, settings: Settings) -> None:
        self._settings = settings
        self._factors: dict[str | None, float] = {}
        self.with_several_demands = settings.names("DEMANDS")
        self.pattern = self._usual_pattern(nodes)

    def _usual_pattern(self, nodes: Features) -> str | None:
        """That of most junctions. None is the model's default pattern."""
        rows = nodes.where('"demand_lps" > 0')
        used = Counter(row["pattern"] or None for row in rows if row.name not in self.with_several_demands)
        used.update(line.word(2) for line in self._settings.section("DEMANDS") if line.value(1) > 0)
        known = {None, *self._settings.names("PATTERNS")}
        return next((name for name, _ in used.most_common() if name in known), None)

    def factor(self, pattern: str | None) -> float:
        """The mean flow of the average day for a base demand of 1, with the pattern and the demand multiplier."""
        if pattern not in self._factors:
            self._factors[pattern] = Demands(self._one_customer(pattern)).mean_lps
        return self._factors[pattern]

    def base_lps(self, mean_lps: float, pattern: str | None) -> float:
        if mean_lps and self.factor(pattern) <= 0:
            raise InputError(tr("The demand pattern draws no water in the first day. Correct it in the settings."))
        return mean_lps / self.factor(pattern) if mean_lps else 0.0

    def _one_customer(self, pattern: str | None) -> Network:
        lines = (
            line
            for line in self._settings.lines
            if line.section in ("PATTERNS", "TIMES")
            or (line.section == "OPTIONS" and any(line.starts(*words) for words in (["PATT"], ["DEMA", "MULT"])))
        )
        nodes = [
            {"id": "source", "type": "reservoir", "head_m": 10.0},
            {"id": "customer", "elev_m": 0.0, "demand_lps": 1.0, "pattern": pattern},
        ]
        main = {"id": "main", "from_node": "source", "to_node": "customer", "length_m": 1, "diam_mm": 100, "hw_c": 100}
        settings = replace(self._settings, lines=tuple(lines))
        return Network.of(pd.DataFrame(nodes), pd.DataFrame([main]), "H-W", settings)
