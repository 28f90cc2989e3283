"""Parts that several reports have."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..network.model.network import Network
from ..network.model.units import HOUR_S
from ..quantities import names_its_size
from .charts import chart
from .page import Page
from .themes import GREY, NAVY, RUST

ROWS_SHOWN = 15


def with_ids(network: Network, links: pd.DataFrame) -> pd.DataFrame:
    """The pipes' results beside their ids and lengths."""
    return links.assign(id=network.links["id"], length_m=network.length_m)[network.is_pipe]


def with_one_size_column(rows: pd.DataFrame) -> pd.DataFrame:
    """Products that name their sizes need no diameters beside them."""
    is_named = "product" in rows and rows["product"].map(names_its_size).all()
    return rows.drop(columns="diam_mm") if is_named else rows


def period_text(duration_s: int) -> str:
    return f"over {duration_s / HOUR_S:g} hours" if duration_s else "in a steady state"


def pressure_chart(page: Page, network: Network, nodes: pd.DataFrame, before: str, after: str) -> None:
    junctions = nodes[network.is_junction].sort_values(after)
    caption = "Minimum pressure at each junction, with the existing and the new sizes, sorted from low to high."
    with chart(page, caption, "Share of junctions (%)", "Pressure (m)") as drawn:
        for name, colour, label in ((before, GREY, "Existing"), (after, NAVY, "New sizes")):
            values = np.sort(junctions[name].dropna())
            drawn.line(np.linspace(0, 100, len(values)), values, colour, label, "-" if len(values) > 1 else "o")
        if "short_m" in junctions and junctions["short_m"].any():
            short = (junctions["short_m"] > 0).to_numpy()
            drawn.line(
                np.linspace(0, 100, len(short))[short],
                junctions[after][short],
                RUST,
                "Below the required pressure",
                "o",
                markersize=3,
            )
