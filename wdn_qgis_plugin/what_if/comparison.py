"""Two scenarios of one network side by side."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..hydraulics.loadings import required_fire_flows_lps
from ..network.model.network import Network
from ..progress import Progress
from ..service.criteria import Criteria
from ..service.fire_flow import fire_state, weak_count
from ..service.runs import Runs
from ..service.today import Today, day_of


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    proposal: pd.DataFrame  # a row for each feature, with its id, length and cost
    network: Network | None  # with the proposal built


@dataclass(frozen=True, eq=False)
class ScenarioComparison:
    first: Scenario
    other: Scenario
    links: pd.DataFrame  # for the features of the first
    figures: pd.DataFrame  # a row for each figure, and a column for each scenario
    only_in_other: int


def compare_scenarios(
    first: Scenario, other: Scenario, standard: Criteria, fire_lps: float, progress: Progress
) -> ScenarioComparison:
    ours, theirs = first.proposal, other.proposal.dropna(subset=["id"]).drop_duplicates("id").set_index("id")
    if not ours["id"].isin(theirs.index).any():
        raise InputError(f'"{first.name}" and "{other.name}" share no pipe id. Choose two results of one network.')
    beside = theirs.reindex(ours["id"]).reset_index(drop=True)
    (size_mm, other_mm), year, other_year = map(_bore_mm, (ours, beside)), ours["renew_year"], beside["renew_year"]
    has_work, other_has_work = ours["cost"] > 0, beside["cost"] > 0
    cases = {
        "only in the first": ~ours["id"].isin(theirs.index) | (has_work & ~other_has_work),
        "only in the other": other_has_work & ~has_work,
        "larger": other_mm > size_mm + 0.5,
        "smaller": other_mm < size_mm - 0.5,
        "sooner": other_year < year,
        "later": other_year > year,
    }
    differs = pd.Series(np.select(list(cases.values()), list(cases), "same"), dtype=object)
    links = pd.DataFrame({"d_other_mm": laid_mm(beside), "other_year": other_year, "differs": differs})
    figures = pd.DataFrame(
        {key: _figures(each, standard, fire_lps, progress) for key, each in enumerate((first, other))}
    )
    return ScenarioComparison(first, other, links, figures, int((~theirs.index.isin(ours["id"])).sum()))


def laid_mm(proposal: pd.DataFrame) -> pd.Series:
    """Of the new pipe or the twin. NaN where there is no work."""
    return proposal["d_par_mm"].where(proposal["d_par_mm"] > 0, proposal["d_new_mm"]).where(proposal["cost"] > 0)


def _bore_mm(proposal: pd.DataFrame) -> pd.Series:
    """Of the one pipe that would carry as much."""
    own_mm = proposal["d_new_mm"].fillna(proposal["diam_mm"].where(proposal["unlaid"] != 1)).fillna(0)
    return (own_mm**2.63 + proposal["d_par_mm"].fillna(0) ** 2.63) ** (1 / 2.63)


def _figures(scenario: Scenario, standard: Criteria, fire_lps: float, progress: Progress) -> dict[str, float]:
    work, network = scenario.proposal[scenario.proposal["cost"] > 0], scenario.network
    figures = {"Cost": work["cost"].sum(), "Length of work (km)": work["length_m"].sum() / 1000}
    if network is None:
        return figures
    progress.stop_if_cancelled()
    today, day = Today(network), Runs(network).observe(day_of(network))
    customers, own_m = network.has_demand & today.reached, network.node_values("p_min_m")
    figures["Lowest pressure at a customer (m)"] = day.lowest_m[customers].min(initial=np.inf)
    low = day.lowest_m < np.where(np.isnan(own_m), standard.min_pressure_m, own_m) - 0.01
    figures["Customers' junctions below the least pressure"] = (low & customers).sum()
    if fire_lps:
        needs_lps = required_fire_flows_lps(network, fire_lps)
        figures["Hydrants below the fire flow"] = weak_count(
            network, needs_lps, standard.fire_pressure_m, fire_state(standard, today.day.peak_h)
        )
    if network.is_pump.any():
        figures["Energy that the pumps draw, kWh a day"] = day.pump_kwh.sum()
    return figures
