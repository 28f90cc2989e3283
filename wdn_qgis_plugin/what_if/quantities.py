"""The bill of quantities of any result."""

from __future__ import annotations

import pandas as pd

from ..errors import InputError


def bill_of_quantities(proposal: pd.DataFrame, layer: str) -> dict[str, pd.DataFrame]:
    """The sheets. Each pipe's cost includes its share of any set-up."""
    work = proposal[proposal["cost"] > 0]
    if work.empty:
        raise InputError(f'"{layer}" has no work to price. Choose the pipes of a design, a sizing or a renewal plan.')
    work = work.assign(
        laid_mm=work["d_par_mm"].fillna(work["d_new_mm"]), product=work["product"].fillna(work["mat_new"])
    )
    keys = [name for name in ("renew_year", "action", "product", "laid_mm") if work[name].notna().any()]
    groups = work.fillna({"product": ""}).groupby(keys)
    bill = groups.agg(pieces=("cost", "size"), length_m=("length_m", "sum"), cost=("cost", "sum")).reset_index()
    bill = bill.sort_values([name for name in keys if name != "product"], kind="stable", ignore_index=True)
    bill.insert(len(bill.columns) - 1, "cost_m", bill["cost"] / bill["length_m"])
    pipes = work[["id", *["project"] * bool(work["project"].notna().any()), *keys, "length_m", "cost"]]
    return {"Quantities": bill, "Pipes": pipes}
