"""The form of a node, and the rows for a demand."""

from __future__ import annotations

import math

from ...quantities import FLOW, LENGTH
from ..compat import tr
from .answers import FLOW_LPS, HOMES, JUNCTION, PEOPLE, RESERVOIR, SOURCE_FIELDS, TANK, Demand, Node
from .form import Form, first_fault
from .water_use import WaterUse

_DEMAND_KINDS = (HOMES, PEOPLE, FLOW_LPS)
_NODE_KINDS = (JUNCTION, RESERVOIR, TANK)


class DemandRows:
    def __init__(self, form: Form, demand: Demand, use: WaterUse | None) -> None:
        self._form = form
        self._use = use
        self._flow = form.units.of(FLOW)
        kinds = (tr("Homes"), tr("People"), tr("Average day flow ({})").format(self._flow.symbol))
        self._kind = form.choice("demand_kind", tr("Demand as"), kinds, _DEMAND_KINDS.index(demand.kind))
        self._amount = form.number("demand", tr("Demand"), demand.amount or None)
        self._amount.show_value(demand.amount or None, self._size())
        self._first = demand
        self._sum = form.note()

    def _size(self) -> float:
        return self._flow.size if _DEMAND_KINDS[self._kind.currentIndex()] == FLOW_LPS else 1.0

    def demand(self) -> Demand:
        self._amount.size_si = self._size()
        amount = self._amount.number(0.0)
        return Demand(amount, _DEMAND_KINDS[self._kind.currentIndex()]) if amount else Demand()

    def review(self, *, is_shown: bool = True) -> str:
        demand = self.demand()
        is_counted = demand.kind != FLOW_LPS and demand.amount > 0
        for widget in (self._kind, self._amount):
            self._form.show_row(widget, is_shown)
        self._sum.setVisible(is_shown and is_counted and self._use is not None)
        if self._use is not None:
            flow = self._form.units.amount(self._use.flow_lps(demand), FLOW)
            self._sum.setText(tr("That is {} on the average day.").format(flow))
        is_sound = demand.amount >= 0 or demand == self._first or not is_shown
        return first_fault((is_sound, tr("a demand of zero or more")))


class NodeForm:
    def __init__(self, form: Form, node: Node, use: WaterUse | None, notes: list[str], *, is_new: bool) -> None:
        self._form = form
        kinds = (tr("Junction"), tr("Reservoir"), tr("Tank"))
        self._kind = form.choice("kind", tr("Kind"), kinds, _NODE_KINDS.index(node.kind))
        self._kind.setEnabled(is_new)
        self._demand = DemandRows(form, node.demand, use)
        self._elevation = form.number("elevation", tr("Elevation"), node.elevation_m, LENGTH)
        self._hydrant = form.switch("hydrant", tr("Hydrant"), is_on=node.is_hydrant)
        self._fire = form.number("fire", tr("Required fire flow"), node.fire_lps, FLOW)
        self._fire.setPlaceholderText(tr("As in the design criteria"))
        labels = {
            "head_m": tr("Elevation of the water"),
            "level_m": tr("Initial depth of water"),
            "min_lvl_m": tr("Minimum depth"),
            "max_lvl_m": tr("Maximum depth"),
            "tank_d_m": tr("Diameter"),
        }
        self._source = {name: form.number(name, text, node.source_m.get(name), LENGTH) for name, text in labels.items()}
        self._notes = form.note("\n".join(notes))
        form.review = self._review

    def node(self) -> Node:
        kind = _NODE_KINDS[self._kind.currentIndex()]
        source_m = {name: self._source[name].number() for name in SOURCE_FIELDS[kind]}
        is_hydrant = self._hydrant.isChecked()
        return Node(kind, self._demand.demand(), self._elevation.value(), is_hydrant, self._fire.value(), source_m)

    def _review(self) -> str:
        node = self.node()
        is_junction = node.kind == JUNCTION
        has_fire = is_junction and node.is_hydrant
        self._form.show_row(self._elevation, node.kind != RESERVOIR)
        self._notes.setVisible(node.kind != RESERVOIR and bool(self._notes.text()))
        self._form.show_row(self._hydrant, is_junction)
        self._form.show_row(self._fire, has_fire)
        for name, box in self._source.items():
            self._form.show_row(box, name in node.source_m)
        return self._demand.review(is_shown=is_junction) or first_fault(
            (node.kind == RESERVOIR or math.isfinite(self._elevation.number()), tr("the elevation")),
            (not has_fire or self._fire.number(1.0) > 0, tr("a fire flow above zero, or none")),
            (node.kind != RESERVOIR or math.isfinite(node.source_m["head_m"]), tr("the elevation of the water")),
            (node.kind != TANK or _has_sound_depths(node), tr("an initial depth between the minimum and the maximum")),
            (node.kind != TANK or node.source_m["tank_d_m"] > 0, tr("the diameter")),
        )


def _has_sound_depths(tank: Node) -> bool:
    return 0 <= tank.source_m["min_lvl_m"] <= tank.source_m["level_m"] <= tank.source_m["max_lvl_m"]
