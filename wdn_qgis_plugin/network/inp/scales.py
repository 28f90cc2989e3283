"""What one unit of an INP file's value is in each field of the layers."""

from __future__ import annotations

from ..model.settings import Settings


def to_layer(value: float, scale: float) -> float:
    """Fifteen digits turn 304.79999999999995 back into the 304.8 that was meant."""
    return value if scale == 1 else float(f"{value * scale:.15g}")


def to_file(value: float, scale: float) -> float:
    """The very figure that was imported: in a model with many controls, the last bit can move a switch."""
    short = float(f"{value / scale:.13g}")
    return short if to_layer(short, scale) == value else value / scale


def node_scales(settings: Settings) -> dict[str, float]:
    units = settings.units
    return {
        **dict.fromkeys(("elev_m", "head_m", "level_m", "min_lvl_m", "max_lvl_m", "tank_d_m"), units.length_m),
        "min_vol_m3": units.length_m**3,
        "demand_lps": units.flow_lps,
        "emit_lps": units.flow_lps / units.emitter_pressure_m**settings.emitter_exponent,
    }


def link_scales(settings: Settings) -> dict[str, float]:
    units = settings.units
    return {
        "length_m": units.length_m,
        "diam_mm": units.diameter_mm,
        "dw_mm": units.length_m,
        "power_kw": units.power_kw,
        "set_m": units.pressure_m,
        "set_lps": units.flow_lps,
    }
