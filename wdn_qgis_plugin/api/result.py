"""What an analysis gives a script."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import pandas as pd

from ..errors import InputError
from ..progress import FieldRead
from ..quantities import US
from ..reports.page import Page

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

Details = TypeVar("Details")


@dataclass(frozen=True, eq=False)
class Result(Generic[Details]):
    """`details` is the engine's own result. `numbers` and `tables` are the further outputs, by their names in QGIS."""

    pipes: GeoDataFrame
    nodes: GeoDataFrame | None
    details: Details
    notes: list[str]
    warnings: list[str]
    _report: tuple[Any, ...]
    numbers: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    fields_read: list[FieldRead] = field(default_factory=list)

    def save_report(self, path: str | Path, *, us_units: bool = False, project: str = "", currency: str = "") -> None:
        if not self._report:
            raise InputError("This analysis has no report. Its result is in `tables`.")
        report, assumptions, *results = self._report
        page = Page(units=US if us_units else None, project=project, currency=currency)
        report(page, *results)
        Path(path).write_text(page.html(assumptions, self.warnings, self.notes, self.fields_read), encoding="utf-8")
