"""The material that a name or code stands for."""

from __future__ import annotations

import re

from .headings import unaccented

# Parts of a name, and whole codes. The first that fits counts.
_MATERIALS = {
    "ductile iron": ("ductil duktil", "di dip dicl dci ggg ffd"),
    "galvanised steel": ("galv", "gi gs"),
    "cast iron": ("iron fonte fundicion fundido guss", "ci cip cicl gg fofo"),
    "asbestos cement": ("asbest fibrecement fibercement fibrocement fibrociment amiant", "ac acp fc"),
    "PVC": ("pvc polyvinyl", ""),
    "glass-reinforced plastic": ("glass", "grp frp"),
    "polyethylene": ("polyeth polietil plastic hdpe mdpe ldpe hppe pead pehd", "pe pex pe80 pe100"),
    "concrete": ("concret hormigon beton", "con conc pccp ccp cpp rc rcp"),
    "steel": ("steel acero acier stahl", "st stl ms aco"),
    "copper": ("copper cobre cuivre kupfer", "cop cu"),
}


def material_named(text: str | None) -> str | None:
    words = re.findall("[a-z0-9]+", unaccented(text or "").replace(".", ""))
    for name, (parts, codes) in _MATERIALS.items():
        if any(part in "".join(words) for part in parts.split()) or set(words) & set(codes.split()):
            return name
    return None
