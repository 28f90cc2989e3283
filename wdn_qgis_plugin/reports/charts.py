"""Charts and maps as SVG for a page. Figures are made without pyplot, so any thread may draw.

Matplotlib is slow to load, so it is imported only where something is drawn.
"""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from ..network.model.network import Network
from .page import Page, figure
from .themes import INK, NODE_THEMES, PALE, RUST, THEMES, Theme

_VECTOR_LINKS = 1500  # more than this are drawn as one picture, to keep the file small
_NODES_SHOWN = 400


def plain(text: object) -> str:
    """Matplotlib would read text between dollar signs as a formula, and hide a label that starts with an underscore."""
    return re.sub(r"^_", " _", str(text).replace("$", r"\$"))


def _figure(height_in: float, width_in: float = 8) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(width_in, height_in), constrained_layout=True)


class Chart:
    """Takes values in SI units, and shows them in the page's."""

    def __init__(self, page: Page, x_label: str, y_label: str, size_in: tuple[float, float] = (8, 3.3)) -> None:
        self.figure = _figure(size_in[1], size_in[0])
        self.axes: Any = self.figure.add_subplot()
        (x_label, self._x), (y_label, self._y) = (page.converted(label, 1.0) for label in (x_label, y_label))
        self.axes.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
        self.axes.grid(color="#e6e6e6")
        for side in ("top", "right"):
            self.axes.spines[side].set_visible(False)
        self.axes.yaxis.set_major_formatter(lambda value, _: figure(value))

    def line(self, x: Any, y: Any, colour: str, label: str = "", style: str = "-", **options: Any) -> None:
        self.axes.plot(
            np.asarray(x) * self._x, np.asarray(y) * self._y, style, color=colour, label=plain(label), **options
        )

    def area(self, x: Any, y: Any, colour: str, label: str) -> None:
        """Filled down to a little below its lowest point."""
        x, y = np.asarray(x) * self._x, np.asarray(y) * self._y
        self.axes.fill_between(x, y, np.fmin.reduce(y) - 5, color=colour, label=label)

    def png(self) -> bytes:
        if self.axes.get_legend_handles_labels()[0]:
            self.axes.legend(frameon=False, fontsize=8)
        picture = io.BytesIO()
        self.figure.savefig(picture, format="png", dpi=90)
        return picture.getvalue()

    def level(self, y: float, colour: str, label: str) -> None:
        self.axes.axhline(y * self._y, color=colour, label=label, linestyle="--", linewidth=1.2)

    def mark(self, x: float, colour: str, label: str) -> None:
        self.axes.axvline(x * self._x, color=colour, label=label, linestyle="--", linewidth=1.2)

    def span(self, low: float, high: float, label: str) -> None:
        self.axes.axvspan(low * self._x, high * self._x, color="#e4edf7", label=label, zorder=0)

    def bars(self, names: Any, heights: Any, colour: Any, label: str = "", bottom: Any = 0.0) -> None:
        names = [plain(name) if isinstance(name, str) else name for name in names]
        self.axes.bar(
            names, np.asarray(heights) * self._y, 0.7, np.asarray(bottom) * self._y, color=colour, label=plain(label)
        )
        self.axes.grid(False, axis="x")


@contextmanager
def chart(page: Page, caption: str, x_label: str, y_label: str) -> Iterator[Chart]:
    """Draw inside the block; the chart joins the page at its end."""
    drawn = Chart(page, x_label, y_label)
    yield drawn
    if drawn.axes.get_legend_handles_labels()[0]:
        drawn.axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
    page.drawing(_svg(drawn.figure), caption)


def _svg(drawing: Any) -> str:
    text = io.StringIO()
    drawing.savefig(text, format="svg", dpi=170, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = text.getvalue()
    return re.sub(r' xmlns(:\w+)?="[^"]*"|<!--.*?-->', "", svg[svg.index("<svg") :], flags=re.DOTALL)


def network_map(
    page: Page,
    network: Network,
    links: pd.DataFrame,
    nodes: pd.DataFrame | None,
    theme: str,
    caption: str,
    node_theme: str = "Pressure",
) -> None:
    points = network.nodes[["x", "y"]].to_numpy(dtype=float)
    paths = [
        points[[a, b]] if path is None else path
        for path, a, b in zip(network.links["path"], network.start, network.end)
    ]
    table = links.assign(diam_mm=network.links["diam_mm"])
    drawn = Map(page, paths, table, THEMES[theme], network.metres_per_unit)
    if drawn.is_empty:
        return
    is_pressure = node_theme == "Pressure"
    if nodes is not None and (len(points) <= _NODES_SHOWN or not is_pressure):
        size = float(np.interp(len(points), (_NODES_SHOWN, 5000), (4.5, 2)))
        for band in NODE_THEMES[node_theme].bands_in(page.units, nodes)[:: 1 if is_pressure else -1]:
            label = "Pressure " + band.label if is_pressure else band.label
            drawn.points(points[np.asarray(band.holds(nodes)) & network.is_junction], "o", band.colour, label, size)
    if nodes is not None and "misses" in nodes:
        drawn.points(
            points[network.is_tank & np.asarray(nodes["misses"] == "storage")], "D", RUST, "Tank that fails", 13
        )
    drawn.points(points[network.is_tank], "D", INK, "Tank", 7)
    drawn.points(points[~network.is_junction & ~network.is_tank], "s", INK, "Reservoir", 8)
    drawn.finish(caption)


class Map:
    def __init__(
        self, page: Page, paths: list[Any], table: pd.DataFrame, theme: Theme, scale: tuple[float, float] | None
    ) -> None:
        from matplotlib.collections import LineCollection
        from matplotlib.lines import Line2D

        self._page, self._handles, self._scale = page, [], scale
        placed = np.array([path is not None and bool(np.isfinite(path).all()) for path in paths])
        self.is_empty = not placed.any()
        ends = np.array([paths[row][0] for row in np.flatnonzero(placed)] or [(0, 0)])
        across, up = np.ptp(ends, axis=0) * (scale or 1)
        self._figure = _figure(float(np.clip(6 * up / (across or 1), 3, 6.5)))
        self._axes: Any = self._figure.add_subplot()
        self._axes.set_axis_off()
        self._axes.set_aspect(scale[1] / scale[0] if scale else 1, "datalim")
        root = np.sqrt(table["d_new_mm" if theme.new_sizes else "diam_mm"].astype(float).clip(0)).to_numpy()
        widths = np.interp(np.nan_to_num(root), _range(root), (1.1, 4.5)) * np.interp(len(paths), (100, 5000), (1, 0.4))
        left = placed.copy()
        bands = theme.bands_in(page.units, table)
        looks = [(np.asarray(band.holds(table)), band.label, band.colour, band.dashed, band.weight) for band in bands]
        for holds, label, colour, dashed, weight in [*looks, (placed, theme.other, PALE, False, 1.0)]:
            rows, left = np.flatnonzero(holds & left), left & ~holds
            if len(rows):
                style = ":" if dashed else "-"
                lines = LineCollection(
                    [paths[row] for row in rows],
                    colors=colour,
                    linewidths=widths[rows] * weight,
                    linestyles=style,
                    capstyle="round",
                )
                lines.set(rasterized=len(paths) > _VECTOR_LINKS, zorder=0.5 if colour == PALE else min(weight, 1.9))
                self._axes.add_collection(lines)
                self._handles.append(Line2D([], [], color=colour, linewidth=3, linestyle=style, label=plain(label)))
        self._title = theme.name

    def points(self, points: Any, marker: str, colour: str, label: str, size: float) -> None:
        if len(points):
            self._handles += self._axes.plot(
                *points.T,
                marker,
                color=colour,
                markersize=size,
                markeredgecolor="white",
                markeredgewidth=0.5,
                label=label,
                rasterized=len(points) > _VECTOR_LINKS,
            )

    def finish(self, caption: str) -> None:
        self._axes.autoscale_view()
        if self._scale:
            self._scale_bar(self._scale[0])
        self._axes.legend(
            handles=self._handles, title=self._title, frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1)
        )
        self._page.drawing(_svg(self._figure), caption)

    def _scale_bar(self, metres_per_unit: float) -> None:
        from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

        label, per_m = self._page.converted("Scale (m)", 1.0)
        wanted = max(np.ptp(self._axes.dataLim.intervalx) * metres_per_unit * per_m / 5, 1)
        power = 10 ** np.floor(np.log10(wanted))
        length = power * max(step for step in (1, 2, 5) if step * power <= wanted)
        text, size = f"{length:,.0f} {label[7:-1]}", length / per_m / metres_per_unit
        place = {"bbox_to_anchor": (1.01, 0), "bbox_transform": self._axes.transAxes}
        self._axes.add_artist(
            AnchoredSizeBar(self._axes.transData, size, text, "lower left", frameon=False, sep=4, **place)
        )


def _range(values: Any) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    return (float(known.min()) - 1e-6, float(np.percentile(known, 99)) + 1) if len(known) else (0.0, 1.0)
