"""Where a network misses the design criteria as it stands. No design is made."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..errors import counted
from ..hydraulics.pressure_limits import NO_SUPPLY_M
from ..hydraulics.zones import plain_name
from ..network.model.designed import as_designed, as_today
from ..network.model.network import Network
from ..progress import Progress
from ..quantities import DIAMETER, amount
from ..service.criteria import Criteria
from ..service.design_loadings import DesignLoadings
from ..service.gaps import gaps_of
from ..service.today import Today
from . import checks as kinds
from .judge import Judge
from .outcome import Verdict
from .supply import zone_table

NONE = "none"
_TRIAL_MM = 203.2  # 8 in, the usual size of a main that serves hydrants
# What the map shows of each criterion. A place that misses several takes the first.
MISSES = {
    kinds.PRESSURE: "low pressure",
    kinds.ABOVE_ZERO: "low pressure",
    kinds.TANK_WATER: "storage",
    kinds.TANK_REFILL: "storage",
    kinds.MAX_PRESSURE: "high pressure",
    kinds.RESIDUAL: "fire flow",
    kinds.NEW_DIAMETER: "diameter",
    kinds.FIRE_ELSEWHERE: "fire flow",
    kinds.FIRE_ABOVE_ZERO: "fire flow",
    kinds.VELOCITY: "velocity",
    kinds.GRADIENT: "gradient",
}


@dataclass(frozen=True, eq=False)
class CriteriaCheck:
    network: Network
    outcome: Verdict
    links: pd.DataFrame
    nodes: pd.DataFrame
    zones: pd.DataFrame
    failing: pd.DataFrame  # a row for each miss, with its place in x and y


def check_criteria(
    network: Network, criteria: Criteria, progress: Progress, *, is_design: bool = False
) -> CriteriaCheck:
    """A network that `is_design` is not the existing one, of which nothing is then said."""
    if is_design and network.is_unlaid.any():
        progress.warn(
            f"The check leaves out {counted(int(network.is_unlaid.sum()), 'new main')} that the design does not lay, "
            "and the demand beyond."
        )
        network = as_today(network)
    today = Today(network)
    is_new = network.is_unlaid.any() and network.is_unlaid[network.is_pipe].all()
    network = _with_new_mains(network, criteria, progress) if network.is_unlaid.any() else today.network
    loadings = DesignLoadings(network, criteria)

    for gap in gaps_of(loadings):
        progress.warn(gap)
    if network.has_day and not loadings.duration_h:
        progress.warn(
            "The model changes through the day, but only a steady state was checked. Set a duration of 24 hours."
        )

    def is_late() -> bool:
        progress.stop_if_cancelled()
        return False

    judge = Judge(loadings, today, is_late, is_new=bool(is_new), excuses=False)
    measurer = judge.measurer(network)
    outcome = judge.verdict(measurer)
    if is_design:
        outcome = replace(
            outcome, checks=tuple(replace(each, existing=each.existing * np.nan) for each in outcome.checks)
        )
    outcome.tell(progress)
    seen, failing, zones = measurer.runs.observe(loadings.design_day), _failing(network, outcome), loadings.zones
    has_pressure = (seen.lowest_m > -NO_SUPPLY_M) & ~measurer.dry
    names = [plain_name(zones.name(zone)) for zone in range(zones.count)]
    nodes = pd.DataFrame(
        {
            "press_m": np.where(has_pressure, seen.lowest_m, np.nan),
            "p_high_m": np.where(has_pressure, seen.highest_m, np.nan),
            "p_zone": pd.Series(np.take(names, zones.of_node), dtype=object),
            "misses": _misses(failing[~failing["is_link"]], len(network.nodes)),
        }
    )
    links = pd.DataFrame(
        {
            "vel_ms": seen.velocity_ms,
            "grad_m_km": 1000 * seen.gradient,
            "misses": _misses(failing[failing["is_link"]], len(network.links)),
        }
    ).where(pd.Series(network.is_pipe), axis=0)
    table = zone_table(loadings, network.is_junction & np.asarray(nodes["misses"] != NONE))
    return CriteriaCheck(network, outcome, links, nodes, table, failing.drop(columns=["is_link", "place"]))


def _with_new_mains(network: Network, criteria: Criteria, progress: Progress) -> Network:
    """With every new main laid, so that the demand and the hydrants beyond them are checked."""
    unsized = network.links["unsized"].to_numpy(dtype=bool)
    trial_mm = max(_TRIAL_MM, criteria.min_diameter_mm)
    if unsized.any():
        progress.warn(
            f"The check assumes a diameter of {amount(trial_mm, DIAMETER)} for "
            f"{counted(int(unsized.sum()), 'new main')} with no size yet. Its verdict holds for that size only."
        )
    if (network.is_unlaid & (network.link_values("optional") == 1)).any():
        progress.warn("The check assumes that every optional route is laid.")
    size_mm = network.links["diam_mm"].mask(unsized, trial_mm).where(network.is_unlaid)
    return as_designed(network, pd.DataFrame({"d_new_mm": size_mm}), pd.DataFrame())


def _failing(network: Network, outcome: Verdict) -> pd.DataFrame:
    """A fire is shown at its hydrant, and a pipe half way between its ends."""
    node_xy, rows = network.nodes[["x", "y"]].to_numpy(dtype=float), []
    link_xy, node_place = (node_xy[network.start] + node_xy[network.end]) / 2, pd.Index(network.nodes["id"])
    for check in outcome.checks:
        kind, values = check.criterion, check.figures(check.proposed)
        for entry in np.flatnonzero(check.missed):
            loading, name = check.loading(entry), check.ids[entry]
            is_fire = kind.place == "hydrant"
            place = node_place.get_loc(loading.fire_node) if is_fire else check.places[entry]
            figures = check.required[entry], values[entry], kind.unit, name
            where = (*(link_xy if kind.is_of_links else node_xy)[place], kind.is_of_links, place)
            rows.append(
                (loading.fire_node if is_fire else name, MISSES[kind], loading.title, kind.name, *figures, *where)
            )
    columns = [
        "id",
        "misses",
        "loading",
        "criterion",
        "required",
        "found",
        "unit",
        "worst_at",
        "x",
        "y",
        "is_link",
        "place",
    ]
    numbers = dict.fromkeys(("required", "found", "x", "y"), float)
    return pd.DataFrame(rows, columns=columns).astype({**numbers, "is_link": bool, "place": int})


def _misses(failing: pd.DataFrame, count: int) -> pd.Series:
    first = failing.iloc[np.argsort(failing["misses"].map(list(MISSES.values()).index), kind="stable")]
    found = first.drop_duplicates("place").set_index("place")["misses"].astype(object)
    return found.reindex(range(count), fill_value=NONE)
