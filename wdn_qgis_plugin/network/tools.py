"""The units of layers that other modelling tools made."""

from __future__ import annotations

from collections.abc import Mapping

from ..progress import Progress
from .table import Table, key_of
from .units import EPANET_FLOWS, EpanetUnits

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
