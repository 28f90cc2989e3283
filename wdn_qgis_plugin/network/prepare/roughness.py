"""Typical roughness of pipes in service, by material. Calibrate where it matters."""

from __future__ import annotations

from ..reading.materials import material_named

# Hazen-Williams C, Darcy-Weisbach height in mm, Manning's n.
MATERIALS = {
    "ductile iron": (130, 0.1, 0.012),
    "galvanised steel": (110, 0.2, 0.015),
    "cast iron": (100, 0.8, 0.014),
    "asbestos cement": (135, 0.05, 0.011),
    "PVC": (145, 0.01, 0.009),
    "glass-reinforced plastic": (145, 0.03, 0.009),
    "polyethylene": (145, 0.01, 0.009),
    "concrete": (125, 0.5, 0.013),
    "steel": (120, 0.1, 0.012),
    "copper": (135, 0.01, 0.011),
}
UNKNOWN = (120, 0.25, 0.012)
_FORMULAS = ("H-W", "D-W", "C-M")


def typical_roughness(material: str | None, formula: str) -> tuple[str | None, float]:
    """The material that was recognised, if any, and its roughness."""
    name = material_named(material)
    return name, float(MATERIALS.get(name or "", UNKNOWN)[_FORMULAS.index(formula)])
