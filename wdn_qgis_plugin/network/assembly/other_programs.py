"""The ways of layers that other modelling tools made."""

from __future__ import annotations

import re
from collections.abc import Mapping

import pandas as pd

from ...errors import InputError
from ...progress import Progress
from ..model.inp_lines import is_number, solver_word
from ..model.settings import Settings
from ..model.units import EPANET_FLOWS, UNITS, EpanetUnits
from ..reading.headings import key_of
from ..reading.table import Table

_WNTR_UNITS = {"diameter": "m", "length": "m", "elevation": "m", "flow": "m³/s", "pressure": "m", "power": "W"}
_FORMULAS = {
    "hw": "H-W",
    "hazenwilliams": "H-W",
    "dw": "D-W",
    "darcyweisbach": "D-W",
    "cm": "C-M",
    "chezymanning": "C-M",
}


def wntr_units(pipes: Table) -> dict[str, str]:
    """WNTR's layers are known by their end-node fields, which a shapefile cuts short."""
    keys = {key_of(name) for name in pipes.rows}
    is_wntr = {"startnodename", "endnodename"} <= keys or {"startnode", "endnoden"} <= keys
    return dict(_WNTR_UNITS) if is_wntr else {}


def gusnet_units(pipes: Table, variables: Mapping[str, str], progress: Progress) -> dict[str, str]:
    """Gusnet keeps its units in project variables. They say nothing about another tool's layer in the same project."""
    flow = variables.get("gusnet_flow_unit", "").upper()
    if flow not in EPANET_FLOWS or wntr_units(pipes) or not {"diameter", "roughness"} <= set(pipes.rows):
        return {}
    progress.note(f"Units were taken from Gusnet's project variables ({flow}).")
    us, formula = EpanetUnits(flow).us, _FORMULAS.get(key_of(variables.get("gusnet_headloss_formula", "")), "")
    sizes = ("in", "ft", "ft", "psi", "hp") if us else ("mm", "m", "m", "m", "kW")
    return {
        **dict(zip(("diameter", "length", "elevation", "pressure", "power"), sizes)),
        "flow": EPANET_FLOWS[flow][0],
        "formula": formula,
    }


def with_inline_patterns(settings: Settings, *tables: pd.DataFrame) -> Settings:
    """Gusnet writes a pattern's numbers in the field itself. Give each such pattern a name."""
    names: dict[str, str] = {}
    for table in tables:
        for text in sorted(set(filter(None, table["pattern"])) - settings.names("PATTERNS") - set(names)):
            words = text.split()
            if len(words) > 1 and all(map(is_number, words)):
                names[text] = "inline-" + solver_word(text)[1:9]
                rows = (" ".join(words[first : first + 8]) for first in range(0, len(words), 8))
                settings = settings.adding("PATTERNS", *(f"{names[text]} {row}" for row in rows))
        table["pattern"] = [names.get(text, text) for text in table["pattern"]]
    return settings


def with_inline_curves(
    settings: Settings, links: pd.DataFrame, nodes: pd.DataFrame, units: Mapping[str, str]
) -> Settings:
    """Gusnet writes a curve as "(0, 30), (10, 25)", in the units of its project."""
    own, metre = settings.units, UNITS["elevation"].get(units.get("elevation", "m"), 1.0)
    for table, field in ((links, "curve"), (nodes, "vol_curve")):
        names = {}
        for text in sorted(set(filter(None, table[field])) - settings.names("CURVES")):
            words = re.findall(r"[^\s(),\[\]]+", text)
            if "," not in text or len(words) % 2 or not all(map(is_number, words)):
                continue
            if field == "curve" and "flow" not in units:
                raise InputError(
                    f'The flows in the curve "{text[:40]}" have no unit. Choose the "Demand unit" under "Fields…".'
                )
            height = metre / own.length_m
            scales = (UNITS["flow"][units["flow"]] / own.flow_lps, height) if field == "curve" else (height, height**3)
            names[text] = f"inline-{solver_word(field + text + ' ')[1:9]}"
            points = (
                f"{names[text]} {float(x) * scales[0]!r} {float(y) * scales[1]!r}"
                for x, y in zip(words[::2], words[1::2])
            )
            settings = settings.adding("CURVES", *points)
        table[field] = [names.get(text, text) for text in table[field]]
    return settings
