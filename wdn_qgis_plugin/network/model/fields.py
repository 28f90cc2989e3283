"""Every field that the plugin reads or writes: its name, label, type and other common names."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    kind: type = float
    quantity: str = ""  # a key of units.UNITS, whose first unit is the field's own
    aliases: str = ""  # in lower case, without punctuation or unit, the likeliest first


def _by_name(*fields: Field) -> dict[str, Field]:
    return {field.name: field for field in fields}


_SETTINGS_KEY = Field("settings", "Key of the settings table", str)
_DESCRIPTION = Field("descr", "Description", str)

NODE_FIELDS = _by_name(
    Field("id", "Id", str, aliases="nodeid junctionid name label assetid facilityid"),
    Field("type", "Type", str, aliases="nodetype kind"),
    Field("elev_m", "Elevation (m)", float, "elevation", "elev elevation elevdem ground groundlevel altitude z"),
    Field("demand_lps", "Base demand (L/s)", float, "flow", "demand basedemand basedeman basedem consumption q"),
    Field("head_m", "Reservoir head (m)", float, "elevation", "head basehead totalhead reservoirhead"),
    Field("p_min_m", "Least pressure (m)", float, "pressure", "pmin minpressure"),
    Field("p_max_m", "Greatest pressure (m)", float, "pressure", "pmax maxpressure"),
    Field("pattern", "Pattern", str, aliases="demandpattern demandpat headpattern headpatternname iddempat idheadpat"),
    Field("emit_lps", "Emitter flow at 1 m (L/s)", aliases="emittercoefficient emittcoef emittcoeff emitter"),
    Field("level_m", "Tank level (m)", float, "elevation", "initlevel inilevel initiallevel"),
    Field("min_lvl_m", "Lowest tank level (m)", float, "elevation", "minlevel"),
    Field("max_lvl_m", "Highest tank level (m)", float, "elevation", "maxlevel"),
    Field("tank_d_m", "Tank diameter (m)", float, "elevation", "tankdiameter"),
    Field("min_vol_m3", "Least tank volume (m³)"),
    Field("vol_curve", "Tank volume curve", str, aliases="volcurvename idvolcurv"),
    Field("overflow", "Tank may overflow (1)", int),
    _DESCRIPTION,
    _SETTINGS_KEY,
    Field("hydrant", "Hydrant (1)", int),
    Field("fire_lps", "Fire flow (L/s)", float, "flow", "fireflow"),
)

ROUGHNESS_FIELDS = {"H-W": "hw_c", "D-W": "dw_mm", "C-M": "manning_n"}

LINK_FIELDS = _by_name(
    Field("id", "Id", str, aliases="pipeid linkid mainid watmainid assetid facilityid name label"),
    Field("type", "Type", str, aliases="linktype"),
    Field("from_node", "From node", str, aliases="startnodename startnode node1 fromid from upnode usnode"),
    Field("to_node", "To node", str, aliases="endnodename endnode node2 toid to downnode dsnode"),
    Field("length_m", "Length (m)", float, "length", "length len pipelength l"),
    Field(
        "diam_mm",
        "Diameter (mm)",
        float,
        "diameter",
        "internaldiameter innerdiameter insidediameter internaldiam innerdiam insidediam internaldia innerdia "
        "insidedia idmm idin bore diam diameter dia dn pipediameter pipesize size nominaldiameter d",
    ),
    Field("hw_c", "Hazen-Williams C", aliases="hazenwilliams hazenwilliamsc hw cfactor chw c"),
    Field("dw_mm", "Roughness height (mm)", aliases="ksmm roughnessmm kmm"),
    Field("manning_n", "Manning's n", aliases="manning manningsn"),
    Field("minor_k", "Minor loss coefficient", aliases="minorloss losscoeff losscoef"),
    Field("status", "Status", str, aliases="initialstatus inistatus initialst"),
    Field("material", "Material", str, aliases="mat pipemat pipematerial matl"),
    Field(
        "built",
        "Year laid",
        int,
        aliases="year yearbuilt yearlaid installyear installed installdate instaldate installationdate datelaid laid",
    ),
    Field("fixed", "Keeps its size (1)", int),
    Field("group", "Group", str),
    Field("curve", "Pump or valve curve", str, aliases="pumpcurve pumpcurvename idhfcurve headlosscurve"),
    Field("power_kw", "Pump power (kW)", float, "power", "power"),
    Field("speed", "Pump speed (ratio)", aliases="basespeed"),
    Field("pattern", "Pump speed pattern", str, aliases="speedpattern speedpatternname"),
    Field("valve", "Valve type", str, aliases="valvetype"),
    Field("set_m", "Valve pressure (m)", float, "pressure", "pressuresetting"),
    Field("set_lps", "Valve flow (L/s)", float, "flow", "flowsetting"),
    Field("set_k", "Valve loss coefficient", aliases="throttlesetting"),
    _DESCRIPTION,
    _SETTINGS_KEY,
    Field("d_min_mm", "Smallest size allowed (mm)", float, "diameter", "dmin"),
    Field("d_max_mm", "Largest size allowed (mm)", float, "diameter", "dmax"),
    Field("mat_allow", "Materials allowed", str),
    Field("damage", "Damage factor", aliases="damagefactor"),
    Field("brk_km_yr", "Breaks (per km a year)"),
    Field("part_of", "Id of the main that it is a piece of", str),
    Field("new", "Yet to be laid (1)", int),
    Field("optional", "May be left out (1)", int),
    Field("surface", "Road surface", str),
)

# Read where a layer has them, but not added to a new one.
OPTIONAL_FIELDS = {"hydrant", "fire_lps", "d_min_mm", "d_max_mm", "mat_allow", "damage", "brk_km_yr", "part_of"}
OPTIONAL_FIELDS |= {"new", "optional", "surface"}

# A roughness whose formula must be told from its values or given by the user.
ANY_ROUGHNESS = Field("roughness", "Roughness", aliases="roughcoeff roughnesscoefficient rough")

VALVE_SETTING_FIELDS = {
    "PRV": "set_m",
    "PSV": "set_m",
    "PBV": "set_m",
    "FCV": "set_lps",
    "TCV": "set_k",
    "GPV": "curve",
}

RESULT_FIELDS = _by_name(
    Field("row", "Row", int),
    Field("section", "Section", str),
    Field("text", "Line, as in an INP file", str),
    Field("read_as", "Fields and units that were chosen", str),
    Field("press_m", "Pressure (m)"),
    Field("grade_m", "Hydraulic grade (m)"),
    Field("p_high_m", "Highest pressure (m)"),
    Field("p_old_m", "Pressure before (m)"),
    Field("short_m", "Pressure short by (m)"),
    Field("flow_lps", "Flow (L/s)"),
    Field("vel_ms", "Velocity (m/s)"),
    Field("grad_m_km", "Gradient (m/km)"),
    Field("d_old_mm", "Diameter analysed (mm)"),
    Field("d_new_mm", "New diameter (mm)"),
    Field("r", "R (1 is economic)"),
    Field("r_class", "Verdict on size", str),
    Field("opt_pct", "Optimality (%)"),
    Field("d_opt_mm", "Economic diameter (mm)"),
    Field("v_opt_ms", "Economic velocity (m/s)"),
    Field("j_opt_m_km", "Economic gradient (m/km)"),
    Field("cost_yr", "Cost (a year)"),
    Field("saving_yr", "Saving at new size (a year)"),
    Field("r_new", "R at new size"),
    Field("q_new_lps", "Flow at new size (L/s)"),
    Field("j0_m_km", "J0 (m/km)"),
    Field("j_ratio", "Gradient over J0"),
    Field("d_elf_mm", "Diameter for J0 (mm)"),
    Field("elf_rank", "Renewal rank by friction", int),
    Field("excess_yr", "Cost of friction above J0 (a year)"),
    Field("cost", "Cost"),
    Field("mat_new", "New material", str),
    Field("rough_new", "Roughness at new size"),
    Field("action", "Action", str),
    Field("d_par_mm", "Parallel pipe (mm)"),
    Field("rough_par", "Roughness of the parallel pipe"),
    Field("lift_m", "Added pump head (m)"),
    Field("governs", "Governing loading", str),
    Field("p_new_m", "Pressure at new sizes (m)"),
    Field("brk_cost", "Present cost of breaks"),
    Field("cost_m", "Price (per m)"),
    Field("repair", "Cost of one break"),
    Field("cost_a", "a"),
    Field("cost_b", "b"),
    Field("sizes", "Prices fitted", int),
    Field("r_squared", "R² of the logarithms"),
    Field("worst_pct", "Worst error (%)"),
    Field("loss_m", "Friction and minor loss (m)"),
    Field("pump_m", "Pump head (m)"),
    Field("capital", "Capital"),
    Field("capital_yr", "Capital (a year)"),
    Field("energy_yr", "Energy (a year)"),
    Field("upkeep_yr", "Maintenance (a year)"),
    Field("pv_cost", "Present cost"),
    Field("in_window", "Velocity within limits (1)", int),
    Field("chosen", "Chosen (1)", int),
    Field("dupuit_mm", "Dupuit's size (mm)"),
    Field("lea_lo_mm", "Lea's smallest size (mm)"),
    Field("lea_hi_mm", "Lea's largest size (mm)"),
    Field("hour", "Hour of the day", int),
    Field("price_kwh", "Energy price (per kWh)"),
    Field("severity", "Severity", str),
    Field("kind", "Kind", str),
    Field("problem", "What was found", str),
    Field("mend", "How to mend it", str),
    Field("brk_growth", "Growth of breaks (% a year)"),
    Field("brk_year", "Year of the break rate", int),
    Field("brk_count", "Breaks observed", int),
    Field("lost_lps", "Demand lost (L/s)"),
    Field("lost_nodes", "Junctions lost", int),
    Field("segment", "Isolation segment", int),
    Field("renew_year", "Year of renewal", int),
    Field("renew_cost", "Cost of renewal"),
    Field("benefit", "Net benefit"),
    Field("reason", "Reason", str),
    Field("year", "Year", int),
    Field("spend", "Spending"),
    Field("length_km", "Length renewed (km)"),
    Field("breaks", "Expected breaks"),
    Field("brk_none", "Breaks if nothing is done"),
    Field("brk_oldest", "Breaks if the oldest go first"),
    Field("brk_low", "Breaks, low"),
    Field("brk_high", "Breaks, high"),
    Field("age_yr", "Mean age (years)"),
    Field("age_none", "Mean age if nothing is done (years)"),
    Field("age_oldest", "Mean age if the oldest go first (years)"),
    Field("val_left", "Value left in the pipes"),
    Field("val_none", "Value left if nothing is done"),
    Field("val_oldest", "Value left if the oldest go first"),
    Field("projects", "Projects", int),
    Field("budget", "Budget"),
    Field("unspent", "Why money is left", str),
    Field("project", "Project", str),
    Field("proj_no", "No.", int),
    Field("brk_saved", "Breaks avoided (a year)"),
    Field("risk_saved", "Cost of those breaks (a year)"),
    Field("hydrants", "Weak hydrants helped"),
    Field("brk_price", "Whole cost of one break"),
    Field("risk_yr", "Expected cost of breaks (a year)"),
    Field("brk_class", "Likelihood (1 to 5)", int),
    Field("harm_class", "Consequence (1 to 5)", int),
    Field("risk_class", "Likelihood × consequence", int),
    Field("brk_swing", "Swing of the breaks between years (%)"),
    Field("lost_cust", "Customers cut off"),
    Field("lost_crit", "Critical customers cut off"),
    Field("design", "Design", int),
    Field("resilience", "Network resilience"),
    Field("knee", "The knee (1)", int),
    Field("rank", "Rank", int),
    Field("feasible", "Meets every limit", int),
    Field("advice", "What to do", str),
    Field("decided_by", "What decides the new size", str),
    Field("decided_at", "Where that limit binds", str),
    Field("bill_yr", "Change in the pumps' bill (a year)"),
    Field("payback_yr", "Payback if replaced now (years)"),
    Field("avail_lps", "Fire flow available (L/s)"),
    Field("need_lps", "Fire flow required (L/s)"),
    Field("fire_pct", "Available over required (%)"),
    Field("resid_m", "Residual pressure at the required flow (m)"),
    Field("limited_by", "What limits the fire flow", str),
    Field("weak_fires", "Weak hydrants that lose most pressure here", int),
    Field("av_old_lps", "Fire flow available today (L/s)"),
    Field("work", "Number of the work", int),
    Field("laid_mm", "Size laid (mm)"),
    Field("pipes", "Pipes", str),
    Field("cures", "What it cures", str),
    Field("node", "Junction", str),
    Field("repl_age", "Replacement age (years)", int),
)


def describe(name: str) -> Field | None:
    return RESULT_FIELDS.get(name) or LINK_FIELDS.get(name) or NODE_FIELDS.get(name)
