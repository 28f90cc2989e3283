"""Everything that the user is asked while drawing. Each question gives None if its form is cancelled."""

from __future__ import annotations

import math

from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMessageBox, QWidget

from ...network.model.units import FOOT_M
from ...quantities import DAILY_USE, LENGTH
from ..compat import tr
from ..study.choices import units_of
from .answers import Demand, Main, Node
from .elevations import Terrain
from .form import Form, first_fault
from .node_form import DemandRows, NodeForm
from .products import products_for
from .water_use import WaterUse, water_use_of


class Questions:
    def __init__(self, project: QgsProject, parent: QWidget | None) -> None:
        self._project = project
        self._parent = parent
        self._last_main = Main()

    def _form(self, title: str) -> Form:
        return Form(title, units_of(self._project), self._parent)

    def main(self, measured_m: float | None, roughness_field: str) -> Main | None:
        """Without `measured_m`, the length is asked too."""
        form = self._form(tr("New main"))
        products = [None, *products_for(self._project, form.units, roughness_field)]
        last = self._last_main
        names = [each.name if each else tr("To be sized") for each in products]
        size = form.choice("size", tr("Size"), names, 0)
        length = form.number("length", tr("Length"), measured_m, LENGTH)
        form.show_row(length, measured_m is None)
        homes = form.number("homes", tr("Homes along it"), None)
        hydrants = form.switch("hydrants", tr("A hydrant at each new node"), is_on=last.has_hydrants)
        optional = form.switch("optional", tr("Optional route: the design may leave it out"), is_on=False)
        if measured_m is None:
            form.note(tr("The length cannot be measured: the map's scale is unknown, or the pipes do not follow it."))
        else:
            form.note(tr("It is {} long.").format(form.units.amount(measured_m, LENGTH)))

        def review() -> str:
            optional.setEnabled(size.currentIndex() == 0)
            return first_fault(
                (length.number() > 0, tr("the length")), (homes.number(0.0) >= 0, tr("a number of homes, or none"))
            )

        form.review = review
        (length if measured_m is None else homes).setFocus()
        if not form.is_accepted():
            return None
        product = products[size.currentIndex()]
        is_optional = product is None and optional.isChecked()
        self._last_main = Main(product, homes.number(0.0), hydrants.isChecked(), is_optional, length.value())
        return self._last_main

    def node(self, name: str, node: Node, notes: list[str], *, is_new: bool) -> Node | None:
        form = self._form(tr("Node {}").format(name))
        rows = NodeForm(form, node, water_use_of(self._project), notes, is_new=is_new)
        return rows.node() if form.is_accepted() else None

    def demand_to_spread(self) -> Demand | None:
        form = self._form(tr("Spread homes"))
        rows = DemandRows(form, Demand(), water_use_of(self._project))
        form.note(
            tr(
                "This total is shared equally among the new junctions, or the selected ones, in place of what they "
                "have. Junctions on existing mains, and those with a demand of another kind, are left out."
            )
        )
        form.review = lambda: rows.review() or first_fault((rows.demand().amount > 0, tr("the total")))
        return rows.demand() if form.is_accepted() else None

    def water_use(self, use: WaterUse) -> WaterUse | None:
        form = self._form(tr("Water use"))
        person = form.number("person", tr("Use per person"), use.person_lpd, DAILY_USE)
        people = form.number("people", tr("People per home"), use.people_per_home)
        form.note(tr("On the average day, with leakage. These apply to all homes and people in the project."))
        form.review = lambda: first_fault((person.number() > 0 and people.number() > 0, tr("two numbers above zero")))
        return WaterUse(person.number(), people.number()) if form.is_accepted() else None

    def ground_m(self) -> float | None:
        form = self._form(tr("Ground level"))
        ground = form.number("ground", tr("Elevation of the site"), None, LENGTH)
        form.note(tr("There is no terrain here, and no node to go by. New nodes take this as an estimate."))
        form.review = lambda: first_fault((math.isfinite(ground.number()), tr("the elevation")))
        return ground.number() if form.is_accepted() else None

    def terrain(self, rasters: list[QgsRasterLayer], do_they_differ: bool) -> Terrain | None:
        form = self._form(tr("Terrain"))
        names = [tr("None: estimate from the nearest nodes"), *(each.name() for each in rasters)]
        raster = form.choice("raster", tr("Take elevations from"), names, 0 if do_they_differ else 1)
        unit = form.choice("unit", tr("Its heights are in"), ["", tr("Metres"), tr("Feet")])
        if do_they_differ:
            form.note(tr("No raster agrees with the elevations of the nodes. It may have another datum."))

        def review() -> str:
            unit.setEnabled(raster.currentIndex() > 0)
            return first_fault((raster.currentIndex() == 0 or unit.currentIndex() > 0, tr("the unit of its heights")))

        form.review = review
        if not form.is_accepted() or raster.currentIndex() == 0:
            return None
        return Terrain(rasters[raster.currentIndex() - 1].id(), 1.0 if unit.currentIndex() == 1 else FOOT_M)

    def tell(self, lines: list[str]) -> None:
        box = QMessageBox(self._parent)
        box.setWindowTitle(tr("Draw a development"))
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText("\n\n".join(lines))
        box.exec()
        box.deleteLater()

    def may_discard(self) -> bool:
        buttons = QMessageBox.StandardButton
        text = tr("Discard everything that was drawn since the layers were last saved?")
        answer = QMessageBox.question(
            self._parent, tr("Discard"), text, buttons.Discard | buttons.Cancel, buttons.Cancel
        )
        return bool(answer == buttons.Discard)
