"""Units that users bring, each as its size in the unit of the plugin's own field."""

from __future__ import annotations

from dataclasses import dataclass, replace

FOOT_M = 0.3048
INCH_MM = 25.4
MILE_M = 1609.344
US_GALLON_L = 3.785411784
PSI_M = FOOT_M / 0.4333  # EPANET's figure, so that valve settings keep their meaning
KPA_M = PSI_M / 6.895
BAR_M = PSI_M / 0.068948
HORSEPOWER_KW = 0.7457
DAY_S = 86_400
HOUR_S = 3_600
YEAR_H = 8_760
GRAVITY_MS2 = 9.81
WATER_KN_M3 = 9.81

# Saved models hold a unit by its place here, so only append.
UNITS: dict[str, dict[str, float]] = {
    "diameter": {"mm": 1.0, "in": INCH_MM, "m": 1000.0, "cm": 10.0, "ft": 1000 * FOOT_M},
    "length": {"m": 1.0, "ft": FOOT_M, "km": 1000.0, "mi": MILE_M, "yd": 3 * FOOT_M},
    "elevation": {"m": 1.0, "ft": FOOT_M},
    "pressure": {"m": 1.0, "ft": FOOT_M, "psi": PSI_M, "kPa": KPA_M, "bar": 100 * KPA_M},
    "flow": {
        "L/s": 1.0,
        "m³/h": 1000 / HOUR_S,
        "m³/d": 1000 / DAY_S,
        "m³/s": 1000.0,
        "L/min": 1 / 60,
        "ML/d": 1e6 / DAY_S,
        "gpm": US_GALLON_L / 60,
        "cfs": 1000 * FOOT_M**3,
        "MGD": 1e6 * US_GALLON_L / DAY_S,
        "IMGD": 4.54609e6 / DAY_S,
        "AFD": 43_560_000 * FOOT_M**3 / DAY_S,
    },
    "power": {"kW": 1.0, "W": 0.001, "hp": HORSEPOWER_KW},
    "price": {"m": 1.0, "ft": 1 / FOOT_M, "km": 0.001, "mi": 1 / MILE_M, "yd": 1 / (3 * FOOT_M)},
}

# What a roughness may be: its formula, and its size in that formula's field.
ROUGHNESS_UNITS = {
    "Hazen-Williams C": ("H-W", 1.0),
    "Darcy-Weisbach, mm": ("D-W", 1.0),
    "Darcy-Weisbach, m": ("D-W", 1000.0),
    "Darcy-Weisbach, 0.001 ft": ("D-W", FOOT_M),
    "Manning's n": ("C-M", 1.0),
}

# Other spellings, in lower case and without punctuation.
SPELLINGS = {
    "mm": ("millimetres", "millimeters"),
    "in": ("inch", "inches", "ins"),
    "m": ("metre", "metres", "meter", "meters", "masl", "mwc", "lm", "ml"),
    "ft": ("feet", "foot", "lf"),
    "km": ("kilometre", "kilometres", "kilometer", "kilometers"),
    "mi": ("mile", "miles"),
    "yd": ("yard", "yards"),
    "L/s": ("lps", "lsec"),
    "m³/h": ("cmh", "m3hr"),
    "m³/d": ("cmd", "m3day"),
    "m³/s": ("cms",),
    "L/min": ("lpm",),
}

# Each EPANET flow unit: its name above, and how many of it EPANET counts to a cubic foot a second.
EPANET_FLOWS = {
    "CFS": ("cfs", 1.0),
    "GPM": ("gpm", 448.831),
    "MGD": ("MGD", 0.64632),
    "IMGD": ("IMGD", 0.5382),
    "AFD": ("AFD", 1.9837),
    "LPS": ("L/s", 28.317),
    "LPM": ("L/min", 1699.0),
    "MLD": ("ML/d", 2.4466),
    "CMH": ("m³/h", 101.94),
    "CMD": ("m³/d", 2446.6),
    "CMS": ("m³/s", 0.028317),
}
# Each EPANET pressure unit: its name above, and its size in metres.
EPANET_PRESSURES = {
    "PSI": ("psi", PSI_M),
    "KPA": ("kPa", KPA_M),
    "BAR": ("bar", BAR_M),
    "METERS": ("m", 1.0),
    "FEET": ("ft", FOOT_M),
}


@dataclass(frozen=True)
class EpanetUnits:
    """The size of one unit of an EPANET model, for each quantity."""

    flow: str = "LPS"
    stated_pressure: str = ""  # by the option Pressure
    specific_gravity: float = 1.0
    is_2_2: bool = False  # as EPANET 2.2 reads the same options

    @property
    def us(self) -> bool:
        return self.flow in ("CFS", "GPM", "MGD", "IMGD", "AFD")

    @property
    def flow_lps(self) -> float:
        return UNITS["flow"][EPANET_FLOWS[self.flow][0]]

    @property
    def cfs_per_m3s(self) -> float:
        """As EPANET rounds it, which moves a head by up to a few millimetres."""
        return 1000 / self.flow_lps / EPANET_FLOWS[self.flow][1]

    @property
    def length_m(self) -> float:
        """Also millimetres in a unit of Darcy-Weisbach roughness."""
        return FOOT_M if self.us else 1.0

    @property
    def diameter_mm(self) -> float:
        return INCH_MM if self.us else 1.0

    @property
    def usual_pressure(self) -> str:
        return "PSI" if self.us else "METERS"

    @property
    def pressure(self) -> str:
        """EPANET 2.2 ties it to the flow unit, except that kPa may replace metres."""
        is_heeded = not self.is_2_2 or (self.stated_pressure == "KPA" and not self.us)
        return self.stated_pressure if self.stated_pressure and is_heeded else self.usual_pressure

    @property
    def pressure_m(self) -> float:
        """In metres of water. EPANET 2.3 takes metres and feet as a height of the model's own liquid."""
        is_height = self.pressure in ("METERS", "FEET") and not self.is_2_2
        return EPANET_PRESSURES[self.pressure][1] * (self.specific_gravity if is_height else 1.0)

    @property
    def emitter_pressure_m(self) -> float:
        """That at which an emitter's coefficient is its flow. EPANET 2.3 ignores the option Pressure here."""
        return self.pressure_m if self.is_2_2 else replace(self, stated_pressure="").pressure_m

    @property
    def power_kw(self) -> float:
        return HORSEPOWER_KW if self.us else 1.0
