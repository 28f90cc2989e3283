"""What an analysis gives a script."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import pandas as pd

from ..errors import InputError
from ..progress import FieldRead
from ..quantities import SI, US, Units
from ..reports.page import Page
from .units import shown_in

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

Details = TypeVar("Details")


@dataclass(frozen=True, eq=False)
class Result(Generic[Details]):
    """What an analysis returns.

    `pipes` and `nodes` are your frames with the result fields added. `numbers` and `tables` are the other outputs,
    by their names in QGIS. `details` is the engine's own result. Read `warnings` before you rely on it.
    """

    pipes: GeoDataFrame
    nodes: GeoDataFrame | None
    details: Details
    notes: list[str]
    warnings: list[str]
    _report: tuple[Any, ...]
    numbers: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    fields_read: list[FieldRead] = field(default_factory=list)
    _units: Units = SI  # of the run
    _size_names: Mapping[float, str] = field(default_factory=dict)

    def save_report(
        self, path: str | Path, *, units: str = "", us_units: bool = False, project: str = "", currency: str = ""
    ) -> None:
        """Write the report as one HTML file. `project` and `currency` are printed under its title.

        It is in the units of the run, which `shown_in` chooses. `units` names others, and `us_units=True` is
        `units="us"`. Those change its tables and charts, but not the notes, warnings and causes that the run wrote.
        """
        if not self._report:
            raise InputError("This analysis has no report. Its result is in `tables`.")
        report, assumptions, *results = self._report
        with shown_in(units or (US if us_units else self._units).key):
            page = Page(project=project, currency=currency, size_names=self._size_names)
            report(page, *results)
            html = page.html(assumptions, self.warnings, self.notes, self.fields_read)
        Path(path).write_text(html, encoding="utf-8")
