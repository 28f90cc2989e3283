"""The standard of service, as every analysis that proposes a size asks for it."""

from __future__ import annotations

from dataclasses import replace

from . import common_parameters as common
from .parameters import File, Number, Switch, tr

KEEP_FIRE_FLOW = Number(
    "KEEP_FIRE_FLOW",
    tr("Fire flow to keep (L/s; 0: none)"),
    0.0,
    "keep_fire_lps",
    help=tr(
        "Each junction with demand keeps the fire flow that it has today at the peak hour, up to this or its "
        "own greater fire_lps. One that has less may lose a twentieth of it."
    ),
    dialog=63.0,
)
MIN_DIAMETER = Number("MIN_DIAMETER", tr("Smallest new size (mm)"), 0.0, "min_diameter_mm", dialog=100.0)
FIRE_PRESSURE = Number("FIRE_PRESSURE", tr("Least pressure during a fire (m)"), 14.0, "fire_pressure_m", True)
MAX_VELOCITY = Number(
    "MAX_VELOCITY",
    tr("Greatest velocity (m/s)"),
    None,
    "max_velocity_ms",
    True,
    help=tr("If it is empty and fire flow is kept, no pipe that exists goes over 3 m/s unless it does today."),
    zero_is_empty=True,
)
DEMAND_ONLY = Switch(
    "DEMAND_ONLY",
    tr("Least pressure only at junctions with demand"),
    False,
    "demand_only",
    True,
    help=tr("The others, such as pump suctions, need only stay above zero."),
    dialog=True,
)
DURATION = replace(common.DURATION, dialog=24.0)
HOLD_UNSERVED = Switch(
    "HOLD_UNSERVED",
    tr("Hold what no size can serve at today's level"),
    None,
    "hold_unserved",
    True,
    help=tr("A call that leaves it out does so where it keeps fire flow."),
    dialog=True,
)
FILE = File(
    "STANDARD",
    tr("Saved standard of service (replaces the values typed here)"),
    attribute="standard_file",
    advanced=True,
    optional=True,
    kinds="JSON (*.json)",
)
STANDARD = (
    common.MIN_PRESSURE,
    KEEP_FIRE_FLOW,
    MIN_DIAMETER,
    FIRE_PRESSURE,
    MAX_VELOCITY,
    DEMAND_ONLY,
    DURATION,
    HOLD_UNSERVED,
)
SIZING_TIME = Number(
    "TIME_LIMIT",
    tr("Time limit (s; empty: chosen for the network)"),
    None,
    "time_limit_s",
    True,
    zero_is_empty=True,
)
KEEPS_SERVICE = {"KEEPS_SERVICE": (tr("Takes away no pressure, fire flow or storage"), bool)}
BILL_SAVING = {"BILL_SAVING": (tr("Fall in the pumps' bill with all the new sizes (a year)"), float)}
