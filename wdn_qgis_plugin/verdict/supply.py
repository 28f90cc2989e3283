"""The demand of pressure zones, against what their pumps can give and their tanks can hold."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import listed
from ..hydraulics.demands import Demands
from ..hydraulics.zones import Zones, plain_name
from ..network.model.network import Network
from ..network.model.tanks import Tanks
from ..service.design_loadings import DesignLoadings


def volume_m3(network: Network, tanks: BoolArray, level: str) -> float:
    """That these tanks hold between their minimum level and the one in this field."""
    volumes = Tanks(network)
    top_m3, bottom_m3 = (
        volumes.volume_m3(network.elevation_m + network.node_values(each)) for each in (level, "min_lvl_m")
    )
    return float((top_m3 - bottom_m3)[tanks].sum())


@dataclass(frozen=True, eq=False)
class Supply:
    """Of some zones together, under one factor on the demands."""

    zones: Zones
    among: BoolArray
    demands: Demands
    factor: float

    @property
    def nodes(self) -> BoolArray:
        return self.among[self.zones.of_node]

    @property
    def tanks(self) -> BoolArray:
        return self.nodes & self.zones.network.is_tank

    @property
    def has_reservoir(self) -> bool:
        return bool((self.nodes & self.zones.is_reservoir).any())

    @property
    def demand_lps(self) -> FloatArray:
        """At each step, less what wells put in."""
        return self.factor * (self.demands.drawn_lps(self.nodes) - self.demands.given_lps(self.nodes))

    @property
    def mean_lps(self) -> float:
        return self.demands.mean(self.demand_lps)

    @property
    def feeds(self) -> IntArray:
        """The pumps and valves that can run."""
        feeds = self.zones.feeds(self.among)
        return feeds[~self.zones.is_shut[feeds]]

    @property
    def capacity_lps(self) -> float:
        return np.inf if self.has_reservoir else float(sum(map(self.zones.capacity_lps, self.feeds)))

    @property
    def balancing_m3(self) -> float:
        """The storage that lets an even supply meet the demand."""
        return float(np.ptp(np.append(0, np.cumsum((self.demand_lps - self.mean_lps) * self.demands.steps_s))) / 1000)


def zone_table(loadings: DesignLoadings, failing: BoolArray) -> pd.DataFrame:
    """A row for each zone with customers or tanks. Demands and storage include the zones that it alone feeds."""
    zones, network, demands, rows = loadings.zones, loadings.network, loadings.demands, []
    day, peak = loadings.design_day, loadings.peak_hour
    for zone in np.flatnonzero(zones.having(loadings.customers | network.is_tank)):
        own, supply = zones.of_node == zone, Supply(zones, zones.with_dependants(zone), demands, 1.0)
        feeds, drawn_lps = zones.feeds(np.arange(zones.count) == zone), demands.drawn_lps(supply.nodes)
        pumps_lps = [zones.capacity_lps(pump) for pump in zones.pumps(zone)]
        sources = [*map(network.node_name, np.flatnonzero(own & zones.is_reservoir)), *map(network.link_name, feeds)]
        rows.append(
            {
                "p_zone": plain_name(zones.name(zone)),
                "fed_by": listed(map(plain_name, sources)) or "nothing",
                "junctions": int((own & loadings.customers).sum()),
                "failing": int((own & loadings.customers & failing).sum()),
                "avg_lps": loadings.criteria.growth * demands.mean(drawn_lps),
                "maxday_lps": day.factor * demands.mean(drawn_lps),
                "peak_lps": peak.factor * drawn_lps.max(),
                "pumps_lps": sum(pumps_lps) if pumps_lps else np.nan,
                "firm_lps": float(sum(pumps_lps[1:])) if pumps_lps else np.nan,
                "storage_m3": volume_m3(network, supply.tanks, "max_lvl_m"),
                "balance_m3": day.factor * supply.balancing_m3,
            }
        )
    table = pd.DataFrame(rows, columns=None if rows else ["p_zone", "maxday_lps"]).replace(np.inf, np.nan)
    return table.sort_values("maxday_lps", ascending=False, kind="stable", ignore_index=True)
