"""Typical roughness of pipes in service, by material. Calibrate where it matters."""

from __future__ import annotations

import re

# Parts of a name, whole codes, and the roughness: Hazen-Williams C, Darcy-Weisbach height in mm, Manning's n.
MATERIALS = {
    "ductile iron": ("ductile", "di dip dicl dci ggg", (130, 0.1, 0.012)),
    "galvanised steel": ("galv", "gi gs", (110, 0.2, 0.015)),
    "cast iron": ("iron", "ci cip cicl gg", (100, 0.8, 0.014)),
    "asbestos cement": ("asbestos fibrecement fibercement", "ac acp fc", (135, 0.05, 0.011)),
    "PVC": ("pvc polyvinyl", "", (145, 0.01, 0.009)),
    "glass-reinforced plastic": ("glass", "grp frp", (145, 0.03, 0.009)),
    "polyethylene": ("polyeth plastic hdpe mdpe ldpe hppe", "pe pex pe80 pe100", (145, 0.01, 0.009)),
    "concrete": ("concrete", "con conc pccp ccp cpp rc rcp", (125, 0.5, 0.013)),
    "steel": ("steel", "st stl ms", (120, 0.1, 0.012)),
    "copper": ("copper", "cop cu", (135, 0.01, 0.011)),
}
UNKNOWN = (120, 0.25, 0.012)
_FORMULAS = ("H-W", "D-W", "C-M")


def typical_roughness(material: str | None, formula: str) -> tuple[str | None, float]:
    """The material that was recognised, if any, and its roughness."""
    words = re.findall("[a-z0-9]+", (material or "").lower().replace(".", ""))
    for name, (parts, codes, values) in MATERIALS.items():
        if any(part in "".join(words) for part in parts.split()) or set(words) & set(codes.split()):
            return name, float(values[_FORMULAS.index(formula)])
    return None, float(UNKNOWN[_FORMULAS.index(formula)])
