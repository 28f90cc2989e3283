"""The one design that all reports share. Everything that is put on a page is escaped here."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from html import escape
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from ..network.model.fields import describe
from ..progress import FieldRead
from ..quantities import Units, bore_key, current_units, number_text, quantity_of
from ..verdict.checks import in_plain_terms
from .inputs import assumption_in, field_read_in

_STYLE = Path(__file__).parents[2] / "resources" / "report.css"
_NEW_SIZES = ("d_new_mm", "d_par_mm", "laid_mm", "d_other_mm")
_LISTED_SIZES = ("diam_mm", "d_old_mm", *_NEW_SIZES)
_STORED_WORDS = ("decided_by", "limited_by", "advice")
_IDS = ("id", "node", "decided_at", "worst_at", "Required", "Failing")  # which must not break


def figure(value: Any) -> str:
    """Whole numbers from 100 up, three digits below. Text stays as it is."""
    if not isinstance(value, Real):
        return "" if pd.isna(value) else str(value)
    return number_text(float(value))


class Page:
    """Labels end in their SI unit, in brackets. Each such label and its values are shown in the page's units."""

    def __init__(
        self,
        *,
        units: Units | None = None,
        project: str = "",
        currency: str = "",
        size_names: Mapping[float, str] | None = None,
    ) -> None:
        self.units = units or current_units()
        self.size_names = dict(size_names or {})  # of the catalogue's bores
        self._project = project
        self._currency = currency
        self.title = self.finding = self._verdict = self._opening = ""
        self._headline: list[str] = []
        self._body: list[str] = []

    def converted(self, label: str, values: Any) -> tuple[str, Any]:
        label, size = self.units.label(label)
        return label, values if size == 1 else values / size

    def amount(self, value: float, unit: str, *, pressure: bool = False) -> str:
        quantity = quantity_of(unit, "pressure" * pressure)
        return self.units.amount(value, quantity) if quantity else f"{figure(value)} {unit}"

    def size(self, diameter_mm: float) -> str:
        """A new pipe's size, by its name if it has one."""
        return self.units.size(diameter_mm, self.size_names)

    def _text(self, text: str) -> str:
        return escape(self.units.loadings_in(text))

    def open_with(self, word: str, line: str, details: Page) -> None:
        """A verdict, which comes before all else."""
        self._verdict = line
        self._opening = f'<p class="verdict {word.replace(" ", "-")}">{self._text(line)}</p>' + "\n".join(details._body)

    @property
    def summary(self) -> str:
        return self.units.loadings_in(f"{self._verdict} {self.finding}".strip())

    def headline(self, figures: Mapping[str, Any]) -> None:
        for label, value in figures.items():
            shown, value = self.converted(label, value)
            self._headline.append(f"<div><b>{escape(figure(value))}</b><span>{escape(shown)}</span></div>")

    def heading(self, text: str) -> None:
        self._body.append(f"<h2>{self._text(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._body.append(f"<p>{self._text(text)}</p>")

    def drawing(self, svg: str, caption: str) -> None:
        if svg:
            self._body.append(f"<figure>{svg}<figcaption>{self._text(caption)}</figcaption></figure>")

    def table(
        self,
        rows: pd.DataFrame,
        *,
        total: bool = False,
        marked: Sequence[bool] = (),
        new_sizes: Sequence[str] = _NEW_SIZES,
    ) -> None:
        """A column that is named after a field gets its label. A row that is `marked` stands out.

        The columns `new_sizes` show a catalogue's sizes by their names.
        """
        heads, columns = [], []
        for name in rows:
            spec, is_number = describe(str(name)), rows[name].dtype.kind in "fiu"
            label, values = self.converted(spec.label if spec else str(name), rows[name] if is_number else 0)
            plain = is_number and "year" in label.lower().split()[:2] and "(" not in label
            cells = [figure(v).replace(",", "") if plain else figure(v) for v in (values if is_number else rows[name])]
            if name in _STORED_WORDS:
                cells = list(map(in_plain_terms, cells))
            if name in _LISTED_SIZES and not self.units.is_us:
                cells = [f"{size:,.1f}".removesuffix(".0") if size > 0 else "–" for size in values]
            if name in new_sizes and is_number and any(bore_key(size) in self.size_names for size in rows[name]):
                label = label.partition(" (")[0]
                cells = [self.size(size) if size > 0 else "–" for size in rows[name]]
            kind = ' class="n"' if is_number else ""
            heads.append(f"<th{kind}>{escape(label)}</th>")
            kind = ' class="id"' if name in _IDS else kind
            columns.append([f"<td{kind}>{self._text(cell)}</td>" for cell in cells])
        starts = ['<tr class="marked">' if each else "<tr>" for each in marked or [False] * len(rows)]
        body = "".join(f"{''.join(cells)}</tr>" for cells in zip(starts, *columns))
        opening = '<table class="total">' if total else "<table>"
        self._body.append(f"{opening}<thead><tr>{''.join(heads)}</tr></thead><tbody>{body}</tbody></table>")

    def fragment(self) -> str:
        """The table of checks and the body, to put into another page."""
        return self._opening + "\n".join(self._body)

    def html(
        self,
        assumptions: Mapping[str, str] | None = None,
        warnings: Sequence[str] = (),
        notes: Sequence[str] = (),
        fields: Sequence[FieldRead] = (),
    ) -> str:
        def items(texts: Sequence[str]) -> str:
            return "<ul>" + "".join(f"<li>{self._text(text)}</li>" for text in texts) + "</ul>"

        warnings = [each for each in warnings if not (self._verdict and each.startswith(self._verdict))]
        money = f"Money is in {self._currency}" if self._currency else ""
        byline = " · ".join(filter(None, (self._project, f"{datetime.date.today():%d %B %Y}", money)))
        read = Page(units=self.units)
        if fields:
            shown = [field_read_in(self.units, each, self.size_names) for each in fields]
            read.heading("What was read")
            read.table(pd.DataFrame(shown).rename(columns=str.capitalize))
            if shown != list(fields):
                read.paragraph("The plugin's own fields are stored in SI. They are shown here in the report's units.")
        stated = (assumption_in(self.units, label, value) for label, value in (assumptions or {}).items())
        rows = "".join(f"<tr><td>{escape(label)}</td><td>{self._text(value)}</td></tr>" for label, value in stated)
        parts = [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(self.title)}</title><style>{_STYLE.read_text(encoding='utf-8')}</style></head><body>",
            f'<h1>{escape(self.title)}</h1><p class="date">{escape(byline)}</p>',
            self._opening,
            f'<p class="finding">{self._text(self.finding)}</p><div class="headline">{"".join(self._headline)}</div>',
            f'<div class="warnings"><b>Before you rely on this</b>{items(warnings)}</div>' if warnings else "",
            *self._body,
            f'<h2>Assumptions</h2><table class="assumptions"><tbody>{rows}</tbody></table>' if rows else "",
            *read._body,
            f'<h2>Notes on the data</h2><div class="notes">{items(notes)}</div>' if notes else "",
            "<footer>Made with WDN Design for QGIS." + " Money is in the catalogue's currency." * (not money),
            "</footer></body></html>",
        ]
        return "\n".join(parts)
