"""A scenario's layers, open for changes that can be undone."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import pandas as pd
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback, QgsProject, QgsVectorLayer

from ...analyses.parameters import design as design_parameters
from ...analyses.parameters import standard as standard_parameters
from ...analyses.steps.prices import catalogue
from ...analyses.steps.results import pipes_of
from ...errors import InputError, listed
from ...network.assembly.proposals import of_links, proposed
from ...network.assembly.result_merge import is_old_result
from ...network.model.designed import ratings_m
from ...network.model.fields import describe
from ...network.model.network import Network
from ...optimisation.problem.brief import Brief
from ...service.criteria import Criteria
from ...what_if import changes
from ...what_if.trial import Stage, Trials
from ..compat import new_field, plain_value, tr
from ..layers.reading import attribute_rows
from ..looks.forms import show_in
from ..toolbox.job import ProcessingJob
from ..toolbox.project_state import read_project_state
from .changes import change_of, is_priced, note_priced
from .choices import currency_of, units_of
from .package import into_memory
from .place import last_place
from .saving import file_of
from .scenarios import Scenario

CHANGEABLE = ("economicsizing", "elf", "optimise", "breakawaredesign", "reinforce", "renewalplan")
_WITH_TOTALS = ("OUTPUT_PROJECTS", "OUTPUT_YEARS", "OUTPUT_WORKS")
Cells = list[tuple[QgsVectorLayer, int, dict[str, Any]]]  # a layer, a feature's id and its values


def attributes_of(feature: Any) -> dict[str, Any]:
    return dict(zip(feature.fields().names(), map(plain_value, feature.attributes())))


class OpenScenario:
    """Use it on the main thread. What it hands out is plain data, which any thread may work on."""

    def __init__(self, scenario: Scenario, project: QgsProject) -> None:
        self.scenario, self.record, self._project = scenario, scenario.record, project
        self.pipes_layer: Any = scenario.layer("OUTPUT_PIPES")
        self._undone: list[Cells] = []
        self._pipes: pd.DataFrame | None = None

    @property
    def nodes_layer(self) -> QgsVectorLayer | None:
        return self.scenario.layer("OUTPUT_NODES") or self._project.mapLayer(str(self.record.inputs.get("NODES")))

    @property
    def inputs(self) -> dict[str, Any]:
        """Those of the run, with its own layers in place of the ones that it was given."""
        layers = {"PIPES": self.pipes_layer, "NODES": self.nodes_layer}
        inputs = {name: each for name, each in self.record.inputs.items() if str(each).lower() != "d_new_mm"}
        inputs.pop("AS_DESIGNED", None)
        return {**inputs, **{name: layer.id() for name, layer in layers.items() if layer is not None}}

    @cached_property
    def job(self) -> ProcessingJob:
        self._algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"wdn:{self.record.algorithm}")
        self._context, self._feedback = QgsProcessingContext(), QgsProcessingFeedback()
        self._context.setProject(self._project)
        state = read_project_state(self._algorithm.PARAMETERS, self.inputs, self._context)
        return ProcessingJob(self._algorithm, self.inputs, self._context, self._feedback, state, interactive=False)

    @property
    def is_plan(self) -> bool:
        return self.record.algorithm == "renewalplan"

    @property
    def years(self) -> tuple[int, int]:
        """The first and last of a plan."""
        table = self.scenario.layer("OUTPUT_YEARS")
        years = [each["year"] for each in table.getFeatures()] if table else self.pipes()["renew_year"].dropna()
        return int(min(years)), int(max(years))

    @property
    def is_changeable(self) -> bool:
        return self.record.algorithm in CHANGEABLE

    @cached_property
    def network(self) -> Network | None:
        return self.job.network() if "NODES" in self.job.parameters and self.job.features("NODES") else None

    @cached_property
    def brief(self) -> Brief:
        job = self.job
        if "ACTIONS" in job.parameters:
            limits = [each for each in job.parameters.values() if each.attribute in vars(Brief())]
            return design_parameters.brief_of(job, tuple(limits), existing=self.record.algorithm == "reinforce")
        standard = job.terms(Criteria, (each for each in standard_parameters.STANDARD if each.name in job.parameters))
        return Brief(
            **{
                **vars(standard),
                "hold_unserved": True,
                "duration_h": 24.0 if standard.duration_h is None else standard.duration_h,
            }
        )

    @cached_property
    def trials(self) -> Callable[[], Trials]:
        """Made on first use, since that runs the existing network."""
        given: Any = self.network, self.brief
        return cache(lambda: Trials(*given))

    @cached_property
    def pricing(self) -> changes.Pricing:
        setup_cost = self.job["SETUP_COST"] if self.is_plan else 0.0
        return changes.Pricing(catalogue(self.job), self.network, self.brief.is_existing, setup_cost)

    def pipes(self) -> pd.DataFrame:
        """As the layer was last read, with each feature's id in `fid`."""
        if self._pipes is None:
            self._pipes = self._read_pipes()
        return self._pipes

    def read_again(self) -> None:
        """Since the layer may have been edited."""
        self._pipes = None

    def _read_pipes(self) -> pd.DataFrame:
        features, table = list(self.pipes_layer.getFeatures()), self.job.required("PIPES")
        if len(features) != len(table):
            raise InputError("Pipes were added or removed since the panel opened this scenario. Run it again.")
        rows = attribute_rows([each.attributes() for each in features], self.pipes_layer.fields().names())
        return pipes_of(replace(table, rows=rows), self.job.reading()).assign(fid=[each.id() for each in features])

    def proposal(self, pipes: pd.DataFrame, year: int | None = None) -> Network | None:
        return self.network and proposed(self.network, changes.as_of(pipes, year), self.job.required("NODES"))

    def stages(self, pipes: pd.DataFrame) -> dict[int | None, Stage]:
        """The network after each year of a plan, or as designed."""
        network, stages = self.network, {}
        years: list[Any] = sorted(map(int, pipes["renew_year"].dropna().unique())) if self.is_plan else []
        for year in years or [None]:
            proposal = self.proposal(pipes, year)
            if network is not None and proposal is not None:
                stages[year] = Stage(proposal, ratings_m(of_links(changes.as_of(pipes, year), network)))
        return stages

    def leave_saved_study(self, fid: int) -> int:
        """A what-if must not reach the saved study before the user saves. Gives this pipe's id afterwards."""
        place = last_place(self._project)
        layers = [each for each in map(self.scenario.layer, ("OUTPUT_PIPES", *_WITH_TOTALS)) if each is not None]
        saved = [each for each in layers if place is not None and file_of(each) == place.package]
        if not saved:
            return fid
        _require_not_edited(saved)
        row = [each.id() for each in self.pipes_layer.getFeatures()].index(fid)
        for layer in saved:
            into_memory(layer)
        self._undone.clear()
        self.read_again()
        return int([each.id() for each in self.pipes_layer.getFeatures()][row])

    def resize(self, fid: int, size: int | None) -> None:
        fid = self.leave_saved_study(fid)
        pipes = self.pipes()
        row = int((pipes["fid"] == fid).idxmax())
        self._change(pipes, {row: self.pricing.resized(pipes, row, size)})

    def move(self, fid: int, year: int) -> None:
        fid = self.leave_saved_study(fid)
        pipes = self.pipes()
        self._change(pipes, self.pricing.moved(pipes, int((pipes["fid"] == fid).idxmax()), year))

    def pin(self, fid: int, *, pinned: bool) -> None:
        fid = self.leave_saved_study(fid)
        pipes = self.pipes()
        rows = changes.project_rows(pipes, int((pipes["fid"] == fid).idxmax()))
        self._undone.append(
            self._write([(self.pipes_layer, int(pipes["fid"][row]), {"pinned": pinned or None}) for row in rows])
        )

    def _write(self, cells: Cells) -> Cells:
        self.read_again()
        was_priced = is_priced(self.scenario, change_of(self.scenario))
        before = _write(cells)
        if was_priced:
            note_priced(self.scenario)
        self._project.setDirty(True)
        return before

    def _change(self, before: pd.DataFrame, values: dict[int, changes.Values]) -> None:
        undo = self._write([(self.pipes_layer, int(before["fid"][row]), each) for row, each in values.items()])
        self._undone.append(undo)
        undo[:0] = _write(self._totals(self.pipes(), next(iter(values))))

    def _totals(self, pipes: pd.DataFrame, row: int) -> Cells:
        """Of the scenario's other tables, which would otherwise keep the old costs."""
        cells: Cells = []
        for output in _WITH_TOTALS:
            layer = self.scenario.layer(output)
            for feature in layer.getFeatures() if layer else ():
                if output == "OUTPUT_YEARS":
                    cells.append((layer, feature.id(), changes.year_totals(pipes, feature["year"])))
                elif output == "OUTPUT_WORKS" and feature["work"] == pipes["work"][row]:
                    cells.append((layer, feature.id(), changes.work_totals(pipes, row)))
                elif output == "OUTPUT_PROJECTS" and changes.is_project_of(attributes_of(feature), pipes, row):
                    cells.append((layer, feature.id(), changes.project_totals(pipes, row)))
        return cells

    @property
    def can_undo(self) -> bool:
        return bool(self._undone)

    def undo(self) -> None:
        self._write(self._undone.pop())

    def cost_sentence(self) -> str:
        if not is_priced(self.scenario, change_of(self.scenario)):
            return tr("Run it again for its cost.")
        total = f"{self.pricing.costs(self.pipes()).sum():,.0f} {currency_of(self._project)}".strip()
        return tr("The work now costs {}.").format(total)

    def budget_sentence(self) -> str:
        years = self.scenario.layer("OUTPUT_YEARS")
        rows = map(attributes_of, years.getFeatures() if years else ())
        over = [
            f"{each['year']} by {each['spend'] - each['budget']:,.0f}"
            for each in rows
            if each.get("budget") is not None and each["spend"] > each["budget"] + 0.5
        ]
        return tr("Over the budget: {}.").format(listed(over)) if over else ""


def _require_not_edited(layers: Iterable[QgsVectorLayer]) -> None:
    for layer in layers:
        if layer.isEditable():
            raise InputError(f'"{layer.name()}" is being edited. Save or discard those edits first.')


def _write(cells: Cells) -> Cells:
    """Gives the cells as they were."""
    before: Cells = []
    _require_not_edited(layer for layer, _, _ in cells)
    for layer, fid, values in cells:
        if "pinned" in values and layer.fields().lookupField("pinned") < 0:
            layer.dataProvider().addAttributes([new_field("pinned", int)])
            layer.updateFields()
        names, old = set(layer.fields().names()), attributes_of(layer.getFeature(fid))
        own = {name: _plain(name, value) for name, value in values.items() if name in names and _is_result(name, names)}
        if not layer.dataProvider().changeAttributeValues(
            {fid: {layer.fields().lookupField(n): v for n, v in own.items()}}
        ):
            _write(before)
            raise InputError(
                f'"{layer.name()}" cannot be changed. Keep the result in a GeoPackage that you may write to.'
            )
        before.append((layer, fid, {name: old[name] for name in own}))
    for layer in {layer for layer, _, _ in cells}:
        layer.reload()
        show_in(layer, units_of(QgsProject.instance()))  # a new product's name, and the label of a new field
        layer.triggerRepaint()
    return before


def _is_result(name: str, names: set[str]) -> bool:
    """A user's own field may share a result's name."""
    return "id" not in names or is_old_result(name, names)


def _plain(name: str, value: Any) -> Any:
    spec = describe(name)
    return None if pd.isna(value) else spec.kind(value) if spec else value
