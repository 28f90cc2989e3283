"""Kitchener's mains with their streets, and the simple rules that a plan must beat. No code is the plugin's."""

import numpy as np
import pandas as pd
from helpers import shared

TERMS = {
    "OBJECTIVE": 1,
    "BUDGET": 5e6,
    "START_YEAR": 2012,
    "HORIZON": 5,
    "SETUP_COST": 25_000,
    "MIN_PROJECT_LENGTH": 100,
}


def read(name):
    return pd.read_csv(shared("kitchener", f"{name}.csv"), dtype=str)


def mains():
    return read("mains").merge(read("main_streets"), how="left")


def breaks_on(ids, first, last):
    breaks = read("breaks")
    inside = breaks["INCIDENT_DATE"].str[:4].astype(float).between(first, last)
    return breaks[inside]["ASSETID"].value_counts().reindex(ids, fill_value=0).to_numpy()


def prices_m(sizes_mm):
    prices = np.log(read("prices").astype(float))
    return np.exp(np.interp(np.log(sizes_mm), prices["diam_mm"], prices["cost_m"]))


def whole_streets(fit, score):
    """The mains that are renewed if streets go in order of `score`, as far as each year's money reaches.

    `score` gets the streets' sums of length_m, cost, expected, past and year_m, the year laid times the length.
    """
    length_m, built = fit["Shape__Length"].astype(float), pd.to_numeric(fit["INSTALLATION_DATE"].str[:4])
    size_mm = pd.to_numeric(fit["PIPE_SIZE"])
    pipes = pd.DataFrame({"length_m": length_m, "cost": length_m * prices_m(size_mm.where(size_mm > 0))})
    pipes = pipes.assign(expected=fit["brk_km_yr"] * length_m / 1000, past=fit["brk_count"])
    pipes = pipes.assign(year_m=built.fillna(built.median()) * length_m)[
        ~(built >= TERMS["START_YEAR"]) & (size_mm > 0)
    ]
    street = fit["ROADSEGMENTID"].replace("", None)[pipes.index]
    streets = pipes.groupby(street).sum().query(f"length_m >= {TERMS['MIN_PROJECT_LENGTH']}")
    streets["cost"] += TERMS["SETUP_COST"]
    left, taken = [TERMS["BUDGET"]] * TERMS["HORIZON"], []
    for name, cost in streets["cost"][score(streets).sort_values(ascending=False, kind="stable").index].items():
        year = next((year for year, money in enumerate(left) if cost <= money), None)
        if year is not None:
            left[year] -= cost
            taken.append(name)
    return fit.index.isin(street.index[street.isin(taken)])


RULES = {
    "Whole streets by breaks per cost": lambda streets: streets["expected"] / streets["cost"],
    "By past breaks per cost": lambda streets: streets["past"] / streets["cost"],
    "Oldest first": lambda streets: -streets["year_m"] / streets["length_m"],
}
