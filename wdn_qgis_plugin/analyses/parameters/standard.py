"""The design criteria, as every analysis that proposes a size asks for them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...network.model.units import INCH_MM, PSI_M, UNITS
from . import common
from .kinds import File, Number, Source, Switch, tr
from .presets import PRESET

KEEP_FIRE_FLOW = Number(
    "KEEP_FIRE_FLOW",
    tr("Fire flow to keep (L/s; 0 for none)"),
    0.0,
    "keep_fire_lps",
    help=tr(
        "Each junction with demand keeps its existing fire flow at the peak hour, up to this or its own "
        "required fire flow, if that is higher. One that has less may lose 5 % of it."
    ),
    dialog=63.0,
)
MIN_DIAMETER = Number("MIN_DIAMETER", tr("Minimum new diameter (mm)"), 0.0, "min_diameter_mm", dialog=100.0)
FIRE_PRESSURE = Number("FIRE_PRESSURE", tr("Minimum pressure during a fire (m)"), 14.0, "fire_pressure_m", True)
MAX_VELOCITY = Number(
    "MAX_VELOCITY",
    tr("Maximum velocity (m/s)"),
    None,
    "max_velocity_ms",
    True,
    help=tr("If it is empty and fire flow is kept, no existing pipe goes over 3 m/s unless it already does."),
    zero_is_empty=True,
)
DEMAND_ONLY = Switch(
    "DEMAND_ONLY",
    tr("Minimum pressure only at junctions with demand"),
    False,
    "demand_only",
    True,
    help=tr("The others, such as pump suctions, need only stay above zero."),
    dialog=True,
)
DURATION = replace(
    common.DURATION,
    label=tr("Duration (hours; 0 for a steady state)"),
    help=tr("If it is empty, the model's own."),
    dialog=24.0,
)
HOLD_UNSERVED = Switch(
    "HOLD_UNSERVED",
    tr("Accept existing deficiencies that no size cures"),
    None,
    "hold_unserved",
    True,
    help=tr("A call that leaves it out does so where it keeps fire flow."),
    dialog=True,
)
NO_SMALLER_IF_UNSOUND = Switch(
    "NO_SMALLER_IF_UNSOUND",
    tr("Make no pipe smaller if the model is unsound"),
    None,
    "no_smaller_if_unsound",
    True,
    help=HOLD_UNSERVED.help,
    dialog=True,
)
MAX_DAY_FACTOR = Number(
    "MAX_DAY_FACTOR",
    tr("Maximum day factor"),
    1.0,
    "max_day_factor",
    help=tr("The model's demands are the average day. This multiplies them at every hour, on top of their patterns."),
)
PEAK_HOUR_FACTOR = Number(
    "PEAK_HOUR_FACTOR",
    tr("Peak hour factor (empty: the patterns' own)"),
    None,
    "peak_hour_factor",
    True,
    help=tr(
        "Over the average day. It takes the place of the patterns' peak, unless that is higher on the maximum day."
    ),
    zero_is_empty=True,
)
PEAK_FACTOR = Number(
    "PEAK_FACTOR",
    tr("Further factor on demands"),
    1.0,
    "peak_factor",
    True,
    help=tr("It multiplies every loading but the average day, and counts as new demand."),
)
GROWTH = Number("GROWTH", tr("Growth of every demand (%)"), 0.0, "growth_pct")
PUMP_OUT = Switch("PUMP_OUT", tr("Also with each pump out of service in turn"), False, "pump_out", True)
FIRE_FLOW = Number(
    "FIRE_FLOW",
    tr("Required fire flow (L/s; 0 for no check)"),
    0.0,
    "fire_lps",
    True,
    help=tr(
        "At each hydrant in turn, in the peak hour of the maximum day. Hydrants are the nodes that are marked so or, "
        "if none is, every junction with demand. A node's own required fire flow comes first."
    ),
)
FIRE_EVERYWHERE = Switch(
    "FIRE_EVERYWHERE", tr("That pressure holds at every customer during a fire"), True, "fire_everywhere", True
)
TANKS_DRAWN_DOWN = Switch(
    "TANKS_DRAWN_DOWN",
    tr("Tanks are at their minimum level during a fire"),
    False,
    "tanks_drawn_down",
    True,
    help=tr("Otherwise they are as the run has them at that hour."),
)
MAX_PRESSURE = Number("MAX_PRESSURE", tr("Maximum pressure (m)"), None, "max_pressure_m", True, zero_is_empty=True)
MAX_GRADIENT = Number(
    "MAX_GRADIENT", tr("Maximum gradient (m/km)"), None, "max_gradient_m_km", True, zero_is_empty=True
)
LOADINGS = Source("LOADINGS", tr("Further loadings (table)"), advanced=True, optional=True)
FILE = File(
    "STANDARD",
    tr("Saved design criteria (replace the values typed here)"),
    attribute="standard_file",
    advanced=True,
    optional=True,
    kinds="JSON (*.json)",
)
SAVED = (PRESET, FILE)
STANDARD = (
    common.MIN_PRESSURE,
    MAX_DAY_FACTOR,
    KEEP_FIRE_FLOW,
    MIN_DIAMETER,
    PEAK_HOUR_FACTOR,
    PUMP_OUT,
    FIRE_FLOW,
    FIRE_PRESSURE,
    FIRE_EVERYWHERE,
    TANKS_DRAWN_DOWN,
    MAX_PRESSURE,
    MAX_VELOCITY,
    MAX_GRADIENT,
    DEMAND_ONLY,
    DURATION,
    HOLD_UNSERVED,
    NO_SMALLER_IF_UNSOUND,
)
AS_DIALOGS_OPEN = tuple(
    replace(each, default=each.default if each.dialog is None else each.dialog) for each in STANDARD
)
# In place of the usual 20 m, 63 L/s, 14 m and 100 mm.
US_ROUND_FIGURES = {
    "MIN_PRESSURE": 30 * PSI_M,
    "KEEP_FIRE_FLOW": 1000 * UNITS["flow"]["gpm"],
    "FIRE_PRESSURE": 20 * PSI_M,
    "MIN_DIAMETER": 4 * INCH_MM,
}
_ALWAYS_STATED = (*US_ROUND_FIGURES, "DEMAND_ONLY", "DURATION", "HOLD_UNSERVED")
SIZING_TIME = Number(
    "TIME_LIMIT",
    tr("Time limit (s; empty: chosen for the network)"),
    None,
    "time_limit_s",
    True,
    zero_is_empty=True,
)
KEEPS_SERVICE = {"KEEPS_SERVICE": (tr("Takes away no pressure, fire flow or storage"), bool)}
BILL_SAVING = {"BILL_SAVING": (tr("Saving in pumping energy cost with all the new sizes (a year)"), float)}


def asked(values: Mapping[str, Any]) -> dict[str, Any]:
    """The criteria to save. A loading or limit that is not asked for stays out, so that a run may still add it."""
    unasked = {each.name for each in AS_DIALOGS_OPEN if values[each.name] == each.default} - {*_ALWAYS_STATED}
    unasked -= {"FIRE_EVERYWHERE"} if values["FIRE_FLOW"] else set()
    return {name: value for name, value in values.items() if name not in unasked}
