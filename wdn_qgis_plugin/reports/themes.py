"""How results are coloured, on the QGIS map and in reports alike. The colours are safe for colour-blind readers."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..quantities import (
    BREAK_RATE,
    DIAMETER,
    FLOW,
    PRESSURE,
    VELOCITY,
    Quantity,
    Units,
    amount,
    current_units,
    shown_in,
)

RUST, ORANGE, SAND, GREY, SKY, NAVY = "#9c2f16", "#ee8a2e", "#f3c675", "#7d7d7d", "#56a9dc", "#1c4a94"
PALE, LILAC, INK = "#c4c4c4", "#b49bd4", "#222222"
QUIET_GREEN = "#b7cdb3"
_STANDING_OUT = 1.8
_SMALL_FIRST = (_STANDING_OUT, _STANDING_OUT, 1.0, 0.6, 0.6)  # widths from far too small to far too large
DIVERGING = (RUST, ORANGE, GREY, SKY, NAVY)
RISING = ("#e3c530", "#7ac25a", "#22988b", "#36618d", "#440154")
BLUES = ("#6dbbe8", "#2f86c9", NAVY, "#0d2050")
WORSENING = ("#9ec5e3", SAND, ORANGE, "#c9481c", "#67120b")
RISK_EDGES = (3, 5, 10, 16)  # of likelihood times consequence
_PRESSURE_EDGES = {"m": (10, 20, 40, 70), "psi": (20, 35, 60, 100), "bar": (1, 2, 4, 7), "kPa": (100, 200, 400, 700)}
_VELOCITY_EDGES = {"m/s": (0.3, 0.8, 1.5, 2.5), "ft/s": (1, 2.5, 5, 8)}
_BREAK_EDGES = {"per km a year": (0.05, 0.15, 0.4, 1), "per mi a year": (0.1, 0.25, 0.6, 1.5)}


@dataclass(frozen=True)
class Band:
    """Features whose `field`, less `minus`, is `value` or lies in [low, high)."""

    label: str
    colour: str
    field: str
    low: float | None = None
    high: float | None = None
    value: str | None = None
    minus: str = ""
    dashed: bool = False
    weight: float = 1.0  # on the width, for what must stand out or keep quiet

    def holds(self, table: pd.DataFrame) -> pd.Series:
        if self.value is not None:
            return table[self.field] == self.value
        values = pd.to_numeric(table[self.field], errors="coerce") - (table[self.minus] if self.minus else 0)
        return (values >= (-np.inf if self.low is None else self.low)) & (
            values < (np.inf if self.high is None else self.high)
        )


@dataclass(frozen=True)
class Theme:
    """A feature takes the first band that holds it, or else the look of `other`."""

    name: str
    fields: tuple[str, ...]
    bands: Callable[[pd.DataFrame], list[Band]]
    other: str = "Pump or valve"
    new_sizes: bool = False  # widths follow the new diameter
    scale: float = 1.0  # of points

    def bands_in(self, units: Units, table: pd.DataFrame) -> list[Band]:
        with shown_in(units):
            return self.bands(table)


def graded(
    field: str, edges: Sequence[float], colours: Sequence[str], unit: str = "", notes: Sequence[str] = ()
) -> list[Band]:
    bounds = [None, *edges, None]
    bands = []
    for place, (low, high) in enumerate(zip(bounds, bounds[1:])):
        span = f"under {high:g}" if low is None else f"{low:g} and over" if high is None else f"{low:g} to {high:g}"
        span = span.replace(" and over", f"{unit} and over") if high is None else span + unit
        bands.append(Band(f"{notes[place]} ({span})" if notes else span, colours[place], field, low, high))
    return bands


def measured(
    field: str, quantity: Quantity, edges: Mapping[str, Sequence[float]], colours: Sequence[str]
) -> list[Band]:
    """`edges` are round figures in each unit that the quantity is shown in."""
    unit = current_units().of(quantity)

    def in_si(edge: float | None) -> float | None:
        return None if edge is None else edge * unit.size

    bands = graded(field, edges[unit.symbol], colours, f" {unit.symbol}")
    return [replace(band, low=in_si(band.low), high=in_si(band.high)) for band in bands]


def named(field: str, colours: dict[str, str]) -> list[Band]:
    return [Band(value.capitalize(), colour, field, value=value) for value, colour in colours.items()]


def ramp(colours: Sequence[str], count: int) -> list[str]:
    channels = np.array([[int(colour[at : at + 2], 16) for at in (1, 3, 5)] for colour in colours])
    places = np.linspace(0, len(colours) - 1, count) if count > 1 else [len(colours) / 2]
    return [
        "#"
        + "".join(f"{np.interp(at, range(len(colours)), channel).round().astype(int):02x}" for channel in channels.T)
        for at in places
    ]


def _products(table: pd.DataFrame) -> dict[float, str]:
    """What each new bore is ordered as."""
    known = table.reindex(columns=["d_new_mm", "product"]).dropna().drop_duplicates()
    return {
        size: " or ".join(names) for size, names in known.groupby(known["d_new_mm"].astype(float).round(1))["product"]
    }


def _sizes_label(sizes_mm: Sequence[float], products: dict[float, str]) -> str:
    first, last = (products.get(size) or amount(size, DIAMETER, "g") for size in (sizes_mm[0], sizes_mm[-1]))
    if len(sizes_mm) == 1:
        return first
    return f"{first if sizes_mm[0] in products else first.split()[0]} to {last}"


def _sizes(field: str) -> Callable[[pd.DataFrame], list[Band]]:
    def bands(table: pd.DataFrame) -> list[Band]:
        sizes = np.unique(pd.to_numeric(table[field], errors="coerce").dropna().round(1))
        groups = np.array_split(sizes, min(len(sizes), 8)) if len(sizes) else []
        products = _products(table) if field == "d_new_mm" else {}
        labels = [_sizes_label(group.tolist(), products) for group in groups]
        return [
            Band(label, colour, field, float(group[0]) - 0.051, float(group[-1]) + 0.051)
            for label, colour, group in zip(labels, ramp(BLUES if field == "diam_mm" else RISING, len(groups)), groups)
        ]

    return bands


def _r_bands(_: pd.DataFrame) -> list[Band]:
    notes = ("Far too small", "Too small", "Economic", "Too large", "Far too large")
    special = [
        Band("No flow", PALE, "r_class", value="no flow", dashed=True),
        Band("Already the minimum size", LILAC, "r_class", value="smallest size"),
        Band("Needed for fire flow", QUIET_GREEN, "r_class", value="fire flow"),
        Band("Needed for pressure or storage", PALE, "r_class", value="service"),
    ]
    return special + _weighted(graded("r", (0.1, 0.5, 2, 10), DIVERGING, notes=notes), _SMALL_FIRST)


def _weighted(bands: list[Band], weights: Sequence[float]) -> list[Band]:
    return [replace(band, weight=weight) for band, weight in zip(bands, weights)]


def _advice_bands(_: pd.DataFrame) -> list[Band]:
    looks = {
        "replace now": (RUST, _STANDING_OUT),
        "larger when renewed": (ORANGE, _STANDING_OUT),
        "below the smallest size": (SAND, 1.0),
        "smaller when renewed": (SKY, 1.0),
        "same size": (PALE, 1.0),
    }
    return [
        Band(value.replace("smallest", "minimum").capitalize(), colour, "advice", value=value, weight=weight)
        for value, (colour, weight) in looks.items()
    ]


def _action_bands(_: pd.DataFrame) -> list[Band]:
    works = named("action", {"line": SKY, "parallel": NAVY, "replace": ORANGE, "new": RUST})
    left_out = Band("Left out", GREY, "action", value="leave out", dashed=True)
    return [*named("action", {"keep": PALE}), *(replace(band, weight=_STANDING_OUT) for band in works), left_out]


def _weak_fire_bands(_: pd.DataFrame) -> list[Band]:
    return [
        Band("Limits 5 or more deficient hydrants", INK, "weak_fires", 5, None, weight=_STANDING_OUT),
        Band("Limits 1 to 4", GREY, "weak_fires", 1, 5, weight=1.3),
        Band("Limits none", PALE, "weak_fires", None, 1),
    ]


def _change_bands(_: pd.DataFrame) -> list[Band]:
    spans = (("Smaller", SKY, None, -0.5), ("Same size", GREY, -0.5, 0.5), ("Larger", ORANGE, 0.5, None))
    return [Band(label, colour, "d_new_mm", low, high, minus="d_old_mm") for label, colour, low, high in spans]


def _year_bands(table: pd.DataFrame) -> list[Band]:
    years = pd.to_numeric(table["renew_year"], errors="coerce").dropna()
    spans = (
        np.array_split(np.arange(years.min(), years.max() + 1), int(min(years.max() - years.min() + 1, 5)))
        if len(years)
        else []
    )
    return [
        Band(
            f"{span[0]:.0f}" if len(span) == 1 else f"{span[0]:.0f} to {span[-1]:.0f}",
            colour,
            "renew_year",
            span[0],
            span[-1] + 1,
            weight=_STANDING_OUT,
        )
        for span, colour in zip(spans, ramp((RUST, ORANGE, "#7ac25a", SKY, NAVY), len(spans)))
    ]


def _difference_bands(_: pd.DataFrame) -> list[Band]:
    colours = {"only in the first": NAVY, "only in the other": RUST, "larger": ORANGE, "smaller": SKY}
    return [
        replace(band, weight=_STANDING_OUT)
        for band in named("differs", {**colours, "sooner": "#22988b", "later": LILAC})
    ]


def _risk_bands(_: pd.DataFrame) -> list[Band]:
    labels = ("Very low (1 or 2)", "Low (3 or 4)", "Medium (5 to 9)", "High (10 to 15)", "Very high (16 to 25)")
    edges, weights = (None, *RISK_EDGES, None), (0.7, 1.0, 1.3, _STANDING_OUT, _STANDING_OUT)
    return [
        Band(label, WORSENING[place], "risk_class", edges[place], edges[place + 1], weight=weights[place])
        for place, label in enumerate(labels)
    ]


def _loss_bands(table: pd.DataFrame) -> list[Band]:
    unit = current_units().of(FLOW)
    highest = np.nan_to_num(pd.to_numeric(table["lost_lps"], errors="coerce").max()) / unit.size
    top = 10.0 ** np.floor(np.log10(max(highest, 10)))
    return measured("lost_lps", FLOW, {unit.symbol: [top / 1000, top / 100, top / 10, top]}, WORSENING)


def _miss_bands(colours: dict[str, str]) -> Callable[[pd.DataFrame], list[Band]]:
    missed = [replace(band, weight=_STANDING_OUT) for band in named("misses", colours)]
    return lambda _: [*missed, Band("Meets the criteria", PALE, "misses", value="none")]


_PIPE_MISSES = {"velocity": RUST, "gradient": LILAC, "diameter": NAVY}
_NODE_MISSES = {"low pressure": RUST, "fire flow": ORANGE, "storage": NAVY, "high pressure": SKY}
_NODE_MISSES.update(dict.fromkeys(_PIPE_MISSES, LILAC))  # "Places that fail" has a point for such a pipe


def no_bands(_: pd.DataFrame) -> list[Band]:
    return []


def _node_bands(_: pd.DataFrame) -> list[Band]:
    return named("type", {"junction": GREY})


THEMES = {
    theme.name: theme
    for theme in (
        Theme("R", ("r", "r_class"), _r_bands),
        Theme(
            "Optimality",
            ("opt_pct",),
            lambda _: graded("opt_pct", (40, 60, 80, 95), WORSENING[::-1], " %"),
            "No flow, pump or valve",
        ),
        Theme(
            "Gradient over J0",
            ("j_ratio",),
            lambda _: _weighted(graded("j_ratio", (0.1, 0.5, 2, 10), DIVERGING[::-1], " × J0"), _SMALL_FIRST[::-1]),
            "No flow, pump or valve",
        ),
        Theme("Advice", ("advice", "d_new_mm"), _advice_bands, new_sizes=True),
        Theme("Criteria missed", ("misses",), _miss_bands(_PIPE_MISSES)),
        Theme("Deficient hydrants", ("weak_fires",), _weak_fire_bands),
        Theme("Size change", ("d_new_mm", "d_old_mm"), _change_bands, new_sizes=True),
        Theme("New diameter", ("d_new_mm",), _sizes("d_new_mm"), new_sizes=True),
        Theme(
            "Action",
            ("action", "d_new_mm"),
            _action_bands,
            new_sizes=True,
        ),
        Theme(
            "Break rate",
            ("brk_km_yr",),
            lambda _: measured("brk_km_yr", BREAK_RATE, _BREAK_EDGES, WORSENING),
            "No rate",
        ),
        Theme("Criticality", ("lost_lps",), _loss_bands),
        Theme("What differs", ("differs",), _difference_bands, "The same"),
        Theme("Risk", ("risk_class",), _risk_bands, "No rate"),
        Theme("Renewal year", ("renew_year",), _year_bands, "Not renewed"),
        Theme("Velocity", ("vel_ms",), lambda _: measured("vel_ms", VELOCITY, _VELOCITY_EDGES, RISING), "Pump"),
        Theme("Streets", ("street", "road_class"), no_bands, "Street"),
        Theme("Diameter", ("diam_mm",), _sizes("diam_mm"), "Pump"),
    )
}

NODE_THEMES = {
    theme.name: theme
    for theme in (
        Theme(
            "Pressure",
            ("press_m",),
            lambda _: measured("press_m", PRESSURE, _PRESSURE_EDGES, (RUST, ORANGE, "#a8d3ee", SKY, NAVY)),
            "No pressure",
        ),
        Theme(
            "Severity",
            ("severity",),
            lambda _: named("severity", {"error": RUST, "warning": ORANGE, "change": SKY}),
            "Other",
            scale=1.4,
        ),
        Theme(
            "Fire flow",
            ("fire_pct",),
            lambda _: graded(
                "fire_pct",
                (50, 100, 150),
                (RUST, ORANGE, SKY, NAVY),
                " %",
                ("Very deficient", "Deficient", "Enough", "Ample"),
            ),
            "No hydrant",
        ),
        Theme("Criteria missed", ("misses",), _miss_bands(_NODE_MISSES), "Other"),
        Theme("Breaks", ("pipe_id", "date"), no_bands, "Break", scale=0.6),
        Theme("Type", ("type",), _node_bands, "Other"),
    )
}
