"""One design out of a table of several."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..errors import InputError, listed
from ..network.model.fields import LINK_FIELDS, RESULT_FIELDS
from ..network.model.network import Network
from ..network.reading.columns import Columns
from ..network.reading.table import Table
from ..progress import Progress


def with_design(network: Network, designs: Table, number: int) -> tuple[Network, pd.DataFrame]:
    """The network with that design's pipes, and their sizes as result fields."""
    columns, mend = Columns(designs, Progress()), 'Choose the table that "Cost against resilience" made.'
    table = pd.DataFrame({name: columns.number(RESULT_FIELDS[name], mend=mend) for name in ("design", "d_new_mm")})
    table = table.assign(id=columns.text(LINK_FIELDS["id"], mend), rough_new=columns.number(RESULT_FIELDS["rough_new"]))
    rows = table[table["design"] == number].drop_duplicates("id").set_index("id")
    if rows.empty:
        raise InputError(f'"{designs.name}" has no design {number}. Choose one from 1 to {table["design"].max():.0f}.')
    sizes = rows.reindex(network.links["id"])[["d_new_mm", "rough_new"]].reset_index(drop=True)
    missing = network.is_pipe & ~(sizes["d_new_mm"] > 0)
    if missing.any():
        raise InputError(
            f"Design {number} has no size for {listed(network.links['id'][missing])}. "
            "Choose the pipes that it was made for."
        )
    new = {
        "diam_mm": sizes["d_new_mm"].fillna(network.links["diam_mm"]),
        network.roughness_field: sizes["rough_new"].fillna(network.links[network.roughness_field]),
    }
    return network.with_links(**new), sizes.assign(d_old_mm=np.where(network.is_pipe, network.links["diam_mm"], np.nan))
