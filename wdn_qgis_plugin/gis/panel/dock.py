"""Ask why a pipe, a node or a project has its result, and try another decision."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsProcessingException, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapToolEmitPoint
from qgis.PyQt.QtCore import QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QDockWidget, QScrollArea

from ...errors import InputError, WdnError
from ...quantities import CHOICES, shown_in
from ...reports import explanations
from ..compat import tr
from ..study.changes import change_of, unchanging
from ..study.choices import units_of
from ..study.documents import report_of
from ..study.open_scenario import OpenScenario, attributes_of
from ..study.scenarios import Scenario, scenarios, show_only
from ..study.standing import known_standing
from ..worker import Worker
from .checking import Checking
from .explaining import Explaining
from .picking import FailureMarks, nearest
from .widgets import Controls


class Panel(QDockWidget):
    _scenario: Any = None
    _opened_as: Any = None
    _checking: Any = None
    _picked: Any = None  # a layer and a feature's id

    def __init__(self, canvas: Any, parent: Any = None) -> None:
        super().__init__("WDN Design", parent)
        self.setObjectName("WdnDesignPanel")
        self._canvas, self._project = canvas, QgsProject.instance()
        self.controls = ui = Controls()
        scroll = QScrollArea(widgetResizable=True, minimumWidth=400)
        scroll.setWidget(ui)
        self.setWidget(scroll)
        self.worker, self.marks, self.tool = Worker(self), FailureMarks(canvas), QgsMapToolEmitPoint(canvas)
        self.dialogs: list[Any] = []  # kept, since from QGIS 4.2 one that Python lets go stops working
        self._later = QTimer(self, singleShot=True, interval=0)
        self._later.timeout.connect(self._guarded(self._list_scenarios))
        self._tree_signals = [
            getattr(self._project.layerTreeRoot(), name)
            for name in (
                "addedChildren",
                "removedChildren",
                "visibilityChanged",
                "nameChanged",
                "customPropertyChanged",
            )
        ]
        for signal in self._tree_signals:
            signal.connect(self._tree_changed)
        self._project.layersWillBeRemoved.connect(self._close_scenario)
        self._project.projectSaved.connect(self.reopen)
        self.worker.failed.connect(ui.problem.setText)
        self.tool.setButton(ui.pick)
        for signal, work in (
            (self.tool.canvasClicked, lambda point, _: self.pick_at(point)),
            (ui.pick.clicked, lambda _: canvas.setMapTool(self.tool)),
            (ui.scenario.activated, lambda place: show_only(self._listed()[place], self._project)),
            (
                ui.size_choice.activated,
                lambda _: self._change(lambda: self._scenario.resize(self._picked[1], ui.size_choice.currentData())),
            ),
            (ui.year.valueChanged, self._move),
            (
                ui.pinned.clicked,
                lambda pinned: self._change(lambda: self._scenario.pin(self._picked[1], pinned=pinned)),
            ),
            (ui.undo.clicked, lambda _: self._change(self._scenario.undo)),
            (ui.again.clicked, lambda _: self._dialog(self._scenario.record.algorithm, self._scenario.inputs)),
            (ui.compare.clicked, lambda _: self._dialog("comparescenarios", self._layers(with_other=True))),
            (ui.quantities.clicked, lambda _: self._dialog("billofquantities", self._layers())),
            (ui.drawing.clicked, lambda _: self._dialog("makelayout", self._layers())),
            (ui.report.clicked, lambda _: _open(report_of(self._scenario.scenario, self._project))),
            (ui.profile.clicked, lambda _: self._trace("profile")),
            (ui.series.clicked, lambda _: self._trace("timeseries")),
        ):
            signal.connect(self._guarded(work))
        self._guarded(self._list_scenarios)()

    def remove(self) -> None:
        for signal in self._tree_signals:
            signal.disconnect(self._tree_changed)
        self._project.layersWillBeRemoved.disconnect(self._close_scenario)
        self._project.projectSaved.disconnect(self.reopen)
        self._later.stop()
        self.worker.stop()
        self._canvas.unsetMapTool(self.tool)
        self.marks.remove()
        self.deleteLater()

    def _guarded(self, work: Callable[..., None]) -> Callable[..., None]:
        def guarded(*arguments: Any) -> None:
            if arguments:  # the user has done something new
                self.controls.problem.clear()
            try:
                with shown_in(units_of(self._project)):
                    work(*arguments)
            except (WdnError, QgsProcessingException) as error:
                self.controls.problem.setText(str(error))

        return guarded

    def _tree_changed(self, *_: Any) -> None:
        self._later.start()

    def reopen(self) -> None:
        """After a change of units, or a save that moved the layers and so may have renumbered their features."""
        if self._scenario is not None and self._opened_as != self._state():
            self._close_scenario()
            self._later.start()

    def _state(self) -> tuple[object, ...]:
        return self._scenario.pipes_layer.source(), units_of(self._project)

    def _listed(self) -> list[Any]:
        return [each for each in scenarios(self._project) if each.layer("OUTPUT_PIPES") is not None]

    def _close_scenario(self, *_: Any) -> None:
        self._scenario = self._picked = None
        self.worker.forget()
        self.marks.clear()

    @unchanging()
    def _list_scenarios(self) -> None:
        """The panel follows the scenario that is on view."""
        ui, known = self.controls, self._listed()
        place = next((place for place, each in enumerate(known) if each.group.isVisible()), 0)
        ui.scenario.clear()
        ui.scenario.addItems([each.group.name() for each in known])
        ui.scenario.setCurrentIndex(place)
        token = known[place].record.token if known else None
        if self._scenario is None or self._scenario.record.token != token:
            self._open_scenario(known[place] if known else None)
        elif (change_of(known[place]) or "") != self._checking.change:  # its layers were edited by hand
            self._open_scenario(known[place])
        if known:
            ui.standing.setText(known_standing(known[place]))

    def _open_scenario(self, scenario: Scenario | None) -> None:
        ui = self.controls
        self._close_scenario()
        self._scenario = scenario and OpenScenario(scenario, self._project)
        for label in (ui.chart, ui.problem, ui.cost, ui.day, ui.fires, ui.standing, ui.why):
            label.clear()
        ui.sentence.setText(tr("Click a pipe, a node or a project.") if scenario else tr("Choose a job to start."))
        self._enable()
        if scenario is None:
            return
        self._opened_as = self._state()
        self._checking = Checking(self._scenario, ui, self.marks, self.worker)
        if not self._scenario.pipes_layer.featureCount():
            ui.sentence.setText(tr("The layers of this scenario were not saved, or cannot be found. Run it again."))
        elif not self._checking.change:
            ui.why.setText(scenario.record.finding.removeprefix(scenario.record.verdict).strip())
        elif self._scenario.is_changeable:
            self._checking.start()

    def _enable(self, *, is_changeable: bool = False) -> None:
        ui, scenario = self.controls, self._scenario
        for button in (ui.pick, ui.report, ui.compare, ui.quantities, ui.drawing):
            button.setEnabled(scenario is not None)
        for button in (ui.profile, ui.series):
            button.setEnabled(self._picked is not None and scenario.nodes_layer is not None)
        ui.what_if.setVisible(scenario is not None and scenario.is_changeable)
        ui.show_year(shown=scenario is not None and scenario.is_plan)
        ui.undo.setEnabled(scenario is not None and scenario.can_undo)
        ui.pinned.setEnabled(self._picked is not None and self._picked[0] is scenario.pipes_layer)
        for control in (ui.size_choice, ui.year):
            control.setEnabled(is_changeable)
        if not is_changeable:
            ui.size_choice.clear()
        if self._picked is None:
            ui.pinned.setChecked(False)

    def pick_at(self, point: Any) -> None:
        scenario = self._scenario
        layers = (
            (scenario.nodes_layer, scenario.pipes_layer, scenario.scenario.layer("OUTPUT_PROJECTS")) if scenario else ()
        )
        found = nearest(self._canvas, layers, point)
        if found:
            self.pick(*found)

    def pick(self, layer: QgsVectorLayer, feature: QgsFeature) -> None:
        scenario = self._scenario
        if layer is not scenario.nodes_layer and layer is not scenario.pipes_layer:  # a project: take its first pipe
            number, layer = feature["proj_no"], scenario.pipes_layer
            feature = next(each for each in layer.getFeatures() if attributes_of(each).get("proj_no") == number)
        if self._picked:
            self._picked[0].removeSelection()
        self._picked = layer, feature.id()
        scenario.read_again()
        self._explain()
        if scenario.is_changeable and scenario.network:
            self.worker.start("existing", scenario.trials, lambda _: None)

    def _explain(self) -> None:
        (layer, fid), ui = self._picked, self.controls
        feature = attributes_of(layer.getFeature(fid))
        ui.why.setText(explanations.deciding_sentence(feature))
        ui.chart.clear()
        self._enable()
        explaining = Explaining(self._scenario, ui, self.worker)
        if layer is self._scenario.nodes_layer:
            layer.selectByIds([fid])
            explaining.node(feature)
        else:
            self._enable(is_changeable=explaining.pipe(feature, fid))

    def _move(self, year: int) -> None:
        was = self._picked[0].getFeature(self._picked[1])["renew_year"]
        self._change(lambda: self._scenario.move(self._picked[1], year), min(was, year))

    def _change(self, work: Callable[[], None], year: int | None = None) -> None:
        """After a move, the service is that of the first year which it changes."""
        self._picked = self._picked and (self._picked[0], self._pipe_id())
        self._scenario.read_again()
        work()
        self._checking.start(year)
        self._explain()

    def _pipe_id(self) -> int:
        """Of what is picked, once the scenario can be changed."""
        layer, fid = self._picked
        return int(self._scenario.leave_saved_study(fid) if layer is self._scenario.pipes_layer else fid)

    def _layers(self, *, with_other: bool = False) -> dict[str, Any]:
        scenario = self._scenario
        given = {
            name: value
            for name, value in scenario.inputs.items()
            if name in ("PIPES", "NODES", "SETTINGS", "CATALOGUE")
        }
        others = [each for each in self._listed() if each.record.token != scenario.record.token]
        return {**given, "OTHER_PIPES": others[0].layer("OUTPUT_PIPES").id()} if with_other and others else given

    def _dialog(self, algorithm: str, values: dict[str, Any]) -> None:
        import processing

        self.dialogs.append(processing.createAlgorithmDialog(f"wdn:{algorithm}", values))
        self.dialogs[-1].show()

    def _trace(self, algorithm: str) -> None:
        import processing

        layer, fid = self._picked
        feature, is_node = attributes_of(layer.getFeature(fid)), layer is self._scenario.nodes_layer
        ids = {
            "PATH": feature.get("id" if is_node else "to_node"),
            "NODE_IDS" if is_node else "LINK_IDS": feature.get("id"),
        }
        given = {**self._layers(), **{name: str(each or "") for name, each in ids.items()}}
        given.update(REPORT_UNITS=CHOICES.index(units_of(self._project)), OUTPUT_REPORT="TEMPORARY_OUTPUT")
        _open(Path(processing.run(f"wdn:{algorithm}", given)["OUTPUT_REPORT"]))


def _open(report: Path | None) -> None:
    if report is None:
        raise InputError("This scenario has no report, or its file is gone. Run it again.")
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(report)))
