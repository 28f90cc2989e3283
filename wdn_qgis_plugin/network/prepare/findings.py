"""A list of things found or changed, each at a place on the map."""

from __future__ import annotations

from typing import Any

import pandas as pd

SEVERITIES = ("error", "warning", "change")


class Findings:
    def __init__(self) -> None:
        self._rows: list[tuple[Any, ...]] = []

    def add(self, severity: str, kind: str, name: str | None, point: Any, cause: str, mend: str = "") -> None:
        self._rows.append((severity, kind, name, cause, mend or None, float(point[0]), float(point[1])))

    def table(self) -> pd.DataFrame:
        """The gravest first."""
        table = pd.DataFrame(self._rows, columns=["severity", "kind", "id", "problem", "mend", "x", "y"])
        return table.sort_values(
            "severity", key=lambda column: column.map(SEVERITIES.index), kind="stable", ignore_index=True
        )
