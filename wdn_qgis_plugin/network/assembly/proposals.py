"""The proposal that a result layer carries, and the decisions that the user has pinned in it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...errors import counted
from ...progress import Progress
from ..model.designed import LEFT_OUT, as_designed
from ..model.fields import RESULT_FIELDS
from ..model.network import Network
from ..reading.columns import Columns
from ..reading.table import Table

_TEXTS = ("action", "mat_new", "product", "project")
_NUMBERS = (
    "d_old_mm",
    "d_new_mm",
    "rough_new",
    "d_par_mm",
    "rough_par",
    "renew_year",
    "renew_cost",
    "proj_no",
    "pinned",
    "rating_m",
)


def proposal_of(pipes: Table) -> pd.DataFrame:
    """A row for each feature. A field that the layer lacks is empty, and `cost` is that of any work on the pipe."""
    columns = Columns(pipes, Progress())
    table = pd.DataFrame({name: columns.number(RESULT_FIELDS[name]) for name in _NUMBERS})
    is_design, is_plan = "governs" in pipes.rows, "governs" not in pipes.rows and "renew_year" in pipes.rows
    for name in _TEXTS:
        is_result = is_design or name != "action"
        table[name] = pd.Series(columns.text(RESULT_FIELDS[name]) if is_result else [None] * len(table), dtype=object)
    table["renew_year"] = table["renew_year"].where(pd.Series(is_plan, table.index))
    table["work"] = columns.number(RESULT_FIELDS["work"]) if is_design and "work" in pipes.rows else np.nan
    table["cost"] = columns.number(RESULT_FIELDS["cost"]) if is_design else table["renew_cost"] if is_plan else np.nan
    if not is_design:
        is_laid = table["renew_year" if is_plan else "d_new_mm"].notna()
        table["action"] = pd.Series(np.where(is_laid, "renew", "keep"), dtype=object)
    return table.drop(columns="renew_cost")


def of_links(table: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Rows of features as rows of links."""
    return table.reindex(network.links["row"]).reset_index(drop=True)


def proposed(network: Network, proposal: pd.DataFrame, nodes: Table) -> Network:
    """Today's network with the proposal built."""
    lift_m = pd.DataFrame({"lift_m": Columns(nodes, Progress()).number(RESULT_FIELDS["lift_m"])})
    return as_designed(
        network, of_links(proposal, network), lift_m.reindex(network.nodes["row"]).reset_index(drop=True)
    )


def with_pins(network: Network, pipes: Table, progress: Progress) -> Network:
    """A pinned pipe may have only the size and the action that it has in the layer."""
    if not {"pinned", "d_new_mm"} <= set(pipes.rows):
        return network
    proposal, links = of_links(proposal_of(pipes), network), network.links
    pinned = (proposal["pinned"] == 1) & network.is_pipe
    if not pinned.any():
        return network
    progress.note(f'The size of {counted(int(pinned.sum()), "pipe")} is pinned (field "pinned").')
    is_kept, size_mm = proposal["action"] == "keep", proposal["d_par_mm"].fillna(proposal["d_new_mm"])
    sized = pinned & proposal["action"].isin(["new", "replace", "parallel", "renew"])
    return network.with_links(
        fixed=links["fixed"].mask(pinned & proposal["action"].notna(), 1.0 * is_kept),  # the pin is the later decision
        optional=links["optional"].mask(pinned & (proposal["action"] == LEFT_OUT), 1.0),
        d_min_mm=links["d_min_mm"].mask(sized, size_mm),
        d_max_mm=links["d_max_mm"].mask(sized, size_mm),
        pinned_action=proposal["action"].where(pinned & ~is_kept, None),
    )
