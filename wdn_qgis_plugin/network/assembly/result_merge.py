"""How new results join a layer that may hold earlier ones."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from ...arrays import IntArray

# A user may have a field of such a name too. It is an old result only beside its companion, which is written with it.
_COMPANIONS = {
    "r": "r_class",
    "cost": "governs",
    "action": "governs",
    "benefit": "renew_year",
    "reason": "renew_year",
    "segment": "lost_lps",
    "work": "governs",
    "advice": "payback_yr",
    "node": "avail_lps",
    "project": "proj_no",
    "product": "rating_m",
    "risk_class": "harm_class",
}
# With "d_new_mm", these make up a design.
_DESIGN = ("rough_new", "mat_new", "d_par_mm", "rough_par", "lift_m")
_ABOUT_DESIGN = {
    *("action", "cost", "brk_cost", "repl_age", "governs", "saving_yr", "r_new", "q_new_lps"),
    *(
        "advice",
        "decided_by",
        "decided_at",
        "bill_yr",
        "payback_yr",
        "work",
        "project",
        "proj_no",
        "product",
        "rating_m",
    ),
    *("d_other_mm", "other_year", "differs"),
    *("av_old_lps", "avail_lps", "need_lps", "fire_pct", "resid_m", "limited_by", "weak_fires"),
    *("short_m", "p_old_m", "p_new_m", "judged_by", "misses"),
}
_ABOUT_FLOW = {"vel_ms", "grad_m_km"}


def is_old_result(name: str, names: Collection[str]) -> bool:
    """Whether a field that has a result's name is one. `names` are all the layer's, in lower case."""
    return name.lower() not in _COMPANIONS or (name in _COMPANIONS and _COMPANIONS[name] in names)


@dataclass(frozen=True)
class ResultMerge:
    """What one run means for the earlier results on its pipes and nodes."""

    stale: frozenset[str]
    builds_on_design: bool

    @classmethod
    def of(cls, link_results: Collection[str], *, read_design: bool) -> ResultMerge:
        """`read_design` says that the run took its sizes from "d_new_mm"."""
        designs = "d_new_mm" in link_results
        stale = {*_DESIGN, *_ABOUT_DESIGN} if designs else set()
        stale |= {"lost_cust", "lost_crit"} if "lost_lps" in link_results else set()
        return cls(frozenset(stale | _ABOUT_FLOW if "flow_lps" in link_results else stale), designs and read_design)

    def placed(self, results: pd.DataFrame, rows: IntArray, before: pd.DataFrame) -> pd.DataFrame:
        """The results with a row for each of `before`. A design made on top of another keeps what it did not change."""
        placed = results[rows >= 0].set_axis(rows[rows >= 0]).reindex(range(len(before)))
        for name in (name for name in _DESIGN if self.builds_on_design and name in before):
            old = before[name].reset_index(drop=True)
            old = old if name == "mat_new" else pd.to_numeric(old, errors="coerce")
            if name not in placed:
                placed[name] = old
            elif name == "lift_m":
                placed[name] = placed[name].add(old, fill_value=0)
            else:
                placed[name] = placed[name].where(placed[name].notna(), old)
        return placed
