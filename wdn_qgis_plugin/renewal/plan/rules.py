"""Which pipes may be renewed, and which must."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, IntArray
from ...errors import InputError, counted, listed
from ...progress import Progress
from ..inventory import Inventory
from .terms import PlanTerms


@dataclass(frozen=True, eq=False)
class Rules:
    """A value for each pipe."""

    forbidden: BoolArray
    forced: BoolArray
    year: IntArray  # that the user has fixed, or 0
    unknown: BoolArray  # no pipe in use, or one without a length or a diameter
    young: BoolArray

    @property
    def renewable(self) -> BoolArray:
        return ~(self.forbidden | self.unknown | self.young)


def read_rules(inventory: Inventory, terms: PlanTerms, progress: Progress, *, in_projects: bool) -> Rules:
    pipes = inventory.rows
    words = pipes["must_renew"].fillna("").str.lower().str.replace(r"\.0+$", "", regex=True)
    forbidden = np.asarray(words.isin(["0", "no", "false", "never"]))
    year = np.asarray(words.where(words.isin(terms.years.astype(str)), "0").astype(int))
    forced = np.asarray(words.isin(["1", "yes", "true"])) | (year > 0)
    wrong = np.flatnonzero(~forbidden & ~forced & (words != ""))
    if len(wrong):
        raise InputError(
            f'"must_renew" cannot be followed for {listed(f"{inventory.name(row)} ({words[row]})" for row in wrong)}. '
            f"Write 1 to force a renewal, 0 to forbid it, or a year from {terms.years[0]} to {terms.years[-1]}."
        )
    unknown = np.asarray((pipes["type"] != "pipe") | pipes["length_m"].isna() | pipes["diam_mm"].isna())
    lacking = int((unknown & (pipes["type"] == "pipe")).sum())
    if lacking:
        progress.warn(f"The plan leaves out {counted(lacking, 'pipe')} with no length or no diameter.")
    young = (
        np.asarray(pipes["built"] >= terms.start_year - terms.min_age_yr) & ~forced & pipes["group"].isna().to_numpy()
    )
    return Rules(forbidden, forced & ~unknown, year, unknown, young & (in_projects or terms.min_age_yr > 0))
