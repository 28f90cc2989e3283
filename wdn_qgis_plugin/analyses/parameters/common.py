"""Parameters that several algorithms have."""

from __future__ import annotations

from ...network.model.units import ROUGHNESS_UNITS, UNITS
from ...quantities import CHOICES
from .kinds import LINES, POINTS, Choice, FieldOf, File, FileOutput, Number, Parameter, Sink, Source, Switch, Text, tr


def pipe_field(name: str, label: str, field: str) -> FieldOf:
    return FieldOf(name, label, attribute=field, advanced=True, layer="PIPES")


def node_field(name: str, label: str, field: str) -> FieldOf:
    return FieldOf(name, label, attribute=field, advanced=True, layer="NODES")


def unit(name: str, label: str, quantity: str) -> Choice:
    units = ROUGHNESS_UNITS if quantity == "roughness" else UNITS[quantity]
    options = ((tr("From the field's name and values"), ""), *((each, each) for each in units))
    return Choice(
        name,
        label,
        attribute=quantity,
        advanced=True,
        options=options,
        help=tr("For a field whose name states no unit."),
    )


PIPES = Source("PIPES", tr("Pipes"), kinds=(LINES,))
NODES = Source("NODES", tr("Nodes"), kinds=(POINTS,))
SETTINGS = Source(
    "SETTINGS",
    tr("Settings"),
    optional=True,
    help=tr("Options, patterns, curves and controls. Found by itself if it is loaded or stored beside the pipes."),
)
NETWORK = (PIPES, NODES, SETTINGS)

PIPE_ID_FIELD = pipe_field("PIPE_ID_FIELD", tr("Pipe id field"), "id")
DIAMETER_FIELD = pipe_field("DIAMETER_FIELD", tr("Diameter field"), "diam_mm")
LENGTH_FIELD = pipe_field("LENGTH_FIELD", tr("Length field"), "length_m")
MATERIAL_FIELD = pipe_field("MATERIAL_FIELD", tr("Material field"), "material")
BUILT_FIELD = pipe_field("BUILT_FIELD", tr("Year laid field"), "built")
STATUS_FIELD = pipe_field("STATUS_FIELD", tr("Pipe status field"), "status")
DIAMETER_UNIT = unit("DIAMETER_UNIT", tr("Diameter unit"), "diameter")
LENGTH_UNIT = unit("LENGTH_UNIT", tr("Length unit"), "length")
INVENTORY = (PIPE_ID_FIELD, DIAMETER_FIELD, LENGTH_FIELD, MATERIAL_FIELD, BUILT_FIELD, DIAMETER_UNIT, LENGTH_UNIT)
MAPPING = (
    *INVENTORY,
    pipe_field("ROUGHNESS_FIELD", tr("Roughness field"), "roughness"),
    unit("ROUGHNESS_UNIT", tr("Roughness unit"), "roughness"),
    pipe_field("FROM_FIELD", tr("From-node field"), "from_node"),
    pipe_field("TO_FIELD", tr("To-node field"), "to_node"),
    STATUS_FIELD,
    node_field("NODE_ID_FIELD", tr("Node id field"), "id"),
    node_field("NODE_TYPE_FIELD", tr("Node type field"), "type"),
    node_field("ELEVATION_FIELD", tr("Elevation field"), "elev_m"),
    node_field("HEAD_FIELD", tr("Reservoir head field"), "head_m"),
    unit("ELEVATION_UNIT", tr("Elevation unit"), "elevation"),
    node_field("DEMAND_FIELD", tr("Demand field"), "demand_lps"),
    unit("DEMAND_UNIT", tr("Demand unit"), "flow"),
    Number("DEFAULT_DIAMETER", tr("Default diameter (mm)"), None, "default_diameter_mm", True),
    Number(
        "DEFAULT_ROUGHNESS", tr("Default roughness (as the other pipes are stored)"), None, "default_roughness", True
    ),
)

AS_DESIGNED = Switch(
    "AS_DESIGNED",
    tr("Use the design, if the pipes are the result of one"),
    False,
    help=tr("Otherwise it is the existing network."),
    dialog=True,
)
MAPPING_WITH_CHOICE_OF_SIZES = (AS_DESIGNED, *MAPPING)
CATALOGUE = Source(
    "CATALOGUE",
    tr("Catalogue of sizes and prices"),
    optional=True,
    help=tr("A table of bores and prices. Without one, example prices are used."),
)
MODERN_RATES = Switch(
    "MODERN_RATES",
    tr("Example catalogue: the break rates of ductile iron, not of cast iron"),
    False,
    advanced=True,
    help=tr("It has no effect on a catalogue of your own."),
    dialog=True,
)
CUSTOMERS = Source(
    "CUSTOMERS",
    tr("Customers"),
    optional=True,
    advanced=True,
    help=tr('A point is one customer, or as many as its field "customers" says.'),
    kinds=(POINTS,),
)
CRITICAL = Source(
    "CRITICAL", tr("Critical customers, such as hospitals"), optional=True, advanced=True, kinds=(POINTS,)
)
COST_CURVE = (
    Number(
        "COST_A",
        tr("Cost curve a, in price = a × D^b"),
        advanced=True,
        help=tr('Always in SI, as "Fit cost curve" gives it: the price of a metre, with D in metres.'),
    ),
    Number("COST_B", tr("Cost curve b"), advanced=True),
)
ASSUMPTIONS = File(
    "ASSUMPTIONS",
    tr("Saved assumptions (replace the values typed here)"),
    attribute="assumptions_file",
    advanced=True,
    optional=True,
    kinds="JSON (*.json)",
)
DISCOUNT_RATE = Number("DISCOUNT_RATE", tr("Discount rate (% a year)"), 5.0, "discount_rate_pct")
ENERGY_PRICE = Number("ENERGY_PRICE", tr("Energy price (per kWh)"), 0.15, "energy_price_kwh")
EFFICIENCY = Number("EFFICIENCY", tr("Pump and motor efficiency (%)"), 75.0, "efficiency_pct", True)
HOURS = Number("HOURS", tr("Operation (hours a year)"), 8760.0, "hours_yr", True)
PIPE_LIFE = Number("PIPE_LIFE", tr("Pipe life (years)"), 50.0, "pipe_life_yr", True)
PUMP_LIFE = Number("PUMP_LIFE", tr("Pump life (years)"), 15.0, "pump_life_yr", True)
PUMP_COST = Number("PUMP_COST", tr("Pump cost (per kW)"), 600.0, "pump_cost_kw", True)
MONEY = (DISCOUNT_RATE, ENERGY_PRICE, EFFICIENCY, HOURS, PIPE_LIFE, PUMP_LIFE, PUMP_COST)
FRICTION_FACTOR = Number(
    "FRICTION_FACTOR", tr("Darcy friction factor (empty: each pipe's own)"), None, "friction_factor", True
)
BREAK_GROWTH = Number("BREAK_GROWTH", tr("Growth of the break rate (% a year)"), 3.0, "growth_pct")
DAMAGE_FACTOR = Number(
    "DAMAGE_FACTOR", tr("Damage factor (whole cost of a break over its repair)"), 1.5, "damage_factor"
)

MIN_PRESSURE = Number("MIN_PRESSURE", tr("Minimum pressure (m)"), 20.0, "min_pressure_m")
DURATION = Number(
    "DURATION", tr("Duration (hours; 0 for a steady state, empty for the model's)"), None, "duration_h", True
)

REPORT_UNITS = Choice(
    "REPORT_UNITS",
    tr("Units of the messages and the report"),
    advanced=True,
    options=tuple((each.title, each) for each in CHOICES),
)
OUTPUT_PIPES = Sink("OUTPUT_PIPES", tr("Pipes"), kind=LINES)
OUTPUT_NODES = Sink("OUTPUT_NODES", tr("Nodes"), kind=POINTS)
OUTPUT_SETTINGS = Sink("OUTPUT_SETTINGS", tr("Settings"))
PLAIN_REPORT = (
    Text("PROJECT_NAME", tr("Project, for the report (empty: the title of the QGIS project)"), advanced=True),
    Text("CURRENCY", tr('Currency, for the report (empty: the variable "wdn_currency")'), advanced=True),
    REPORT_UNITS,
    FileOutput("OUTPUT_REPORT", tr("Report"), optional=True, kinds="HTML (*.html)"),
)
# An analysis with this parameter puts its layers into a group, which takes the last one's place on the map.
REPORT = (Text("SCENARIO", tr("Name of the scenario")), *PLAIN_REPORT)


def results(pipes_label: str, nodes_label: str = tr("Nodes by pressure")) -> tuple[Parameter, ...]:
    """An output's label becomes the name of its layer, so each algorithm has its own."""
    return Sink("OUTPUT_PIPES", pipes_label, kind=LINES), Sink("OUTPUT_NODES", nodes_label, kind=POINTS), *REPORT
