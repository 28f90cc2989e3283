"""Whether a scenario's verdict still stands."""

from __future__ import annotations

from qgis.core import QgsProject

from .scenarios import Scenario


def standing(scenario: Scenario, project: QgsProject) -> str:
    """The verdict on the scenario as it is now, in a line or two. Empty if it has none."""
    return scenario.record.finding.split(". ")[0]
