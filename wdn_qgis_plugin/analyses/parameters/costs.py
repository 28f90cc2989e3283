"""Prices that a study states once, beside the economic assumptions."""

from __future__ import annotations

from . import common
from .kinds import Number, tr

PIPE_SYSTEMS = (
    (tr("PE100, PN10 and PN16"), "pe100"),
    (tr("Ductile iron, EN 545"), "ductile-iron"),
    (tr("PVC, AWWA C900 DR18"), "c900"),
)
OF_BREAKS = (
    Number(
        "CUSTOMER_HOUR_COST",
        tr("Cost of a customer's hour without water"),
        None,
        "customer_hour_cost",
        True,
        help=tr("If it is empty, the damage factor is scaled by the demand that a break cuts off."),
        dialog=5.0,
    ),
    Number(
        "CRITICAL_HOUR_COST", tr("Cost of a critical customer's hour without water"), 1000.0, "critical_hour_cost", True
    ),
    Number("OUTAGE_HOURS", tr("Hours without water in a break"), 6.0, "outage_h", True),
    Number("CUSTOMER_DEMAND", tr("A customer's demand, where none are counted (L a day)"), 500.0, "customer_lpd", True),
    Number(
        "VEHICLE_COST",
        tr("Cost of delaying a vehicle"),
        0.0,
        "vehicle_cost",
        True,
        help=tr('A break delays one day of traffic: the "aadt" of its street, or what is usual for its "road_class".'),
        dialog=0.5,
    ),
)
WEAK_HYDRANT_COST = Number(
    "WEAK_HYDRANT_COST", tr("Cost of a deficient hydrant (a year)"), 500.0, "weak_hydrant_cost", True
)
BREAKS = (common.BREAK_GROWTH, common.DAMAGE_FACTOR)
OF_STUDY = (*common.MONEY, *BREAKS, *OF_BREAKS, WEAK_HYDRANT_COST)
