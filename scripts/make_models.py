"""Writes the modeller chains in resources/models. Run it with the oldest QGIS, whose files the others read."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import headless
from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtCore import QPointF

from wdn_design.wdn_qgis_plugin.analyses.parameters import saved_values
from wdn_design.wdn_qgis_plugin.analyses.parameters.common import MAPPING
from wdn_design.wdn_qgis_plugin.analyses.parameters.saved_values import PRICES
from wdn_design.wdn_qgis_plugin.gis.toolbox.study_values import uses_criteria

FOLDER = Path(__file__).resolve().parents[1] / "resources" / "models"
# A chain's dialog opens with their safe values.
STANDARD = "MAX_DAY_FACTOR KEEP_FIRE_FLOW MIN_DIAMETER DURATION DEMAND_ONLY STANDARD"
CRITERIA = {*saved_values.STANDARD.numbers, *saved_values.STANDARD.switches}
OF_STUDY = {*CRITERIA, *PRICES.numbers, *(each.name for each in MAPPING), "REPORT_UNITS", "STANDARD", "ASSUMPTIONS"}
Flag = QgsProcessingParameterDefinition.Flag
Source = QgsProcessingModelChildParameterSource


class Builder:
    def __init__(self, name: str, description: str) -> None:
        self.model, self.inputs = QgsProcessingModelAlgorithm(name, "6 Chains", "chains"), []
        self._passed_on: set[str] = set()  # from the study, and not yet asked for by any step
        self.model.setHelpContent({"ALG_DESC": description})

    def step(self, name: str, asks: str, given: dict[str, Any], outputs: dict[str, str]) -> None:
        """`asks` names the step's parameters that the chain asks its user for."""
        child, row = QgsProcessingModelChildAlgorithm(f"wdn:{name}"), len(self.model.childAlgorithms())
        algorithm = QgsApplication.processingRegistry().algorithmById(f"wdn:{name}")
        child.setChildId(name)
        child.setDescription(algorithm.displayName())
        child.setPosition(QPointF(520 + 120 * row, 120 + 190 * row))
        for parameter in asks.split():
            if parameter in self._passed_on:
                self.model.updateModelParameter(algorithm.parameterDefinition(parameter).clone())
                self._passed_on.remove(parameter)
            if parameter not in self.inputs:
                self.inputs.append(parameter)
                component = QgsProcessingModelParameter(parameter)
                component.setPosition(QPointF(130, 50 * len(self.inputs)))
                self.model.addModelParameter(algorithm.parameterDefinition(parameter).clone(), component)
            child.addParameterSources(parameter, [Source.fromModelParameter(parameter)])
        for parameter in self._of_study(algorithm, {*asks.split(), *given}, is_first=not row):
            child.addParameterSources(parameter, [Source.fromModelParameter(parameter)])
        for parameter, source in given.items():
            child.addParameterSources(
                parameter, [source if isinstance(source, Source) else Source.fromStaticValue(source)]
            )
        made = {}
        for place, (output, title) in enumerate(outputs.items()):
            made[title] = QgsProcessingModelOutput(title, title)
            made[title].setChildId(name)
            made[title].setChildOutputName(output)
            made[title].setPosition(QPointF(860 + 120 * row, 100 + 190 * row + 45 * place))
        child.setModelOutputs(made)
        self.model.addChildAlgorithm(child)

    def _of_study(self, algorithm: Any, taken: set[str], *, is_first: bool) -> list[str]:
        """Hidden inputs for what the study supplies. One that a script leaves out keeps the step's own default."""
        names = {*CRITERIA, *PRICES.numbers, "REPORT_UNITS", *(each.name for each in MAPPING * is_first)} - taken
        names -= set() if uses_criteria(algorithm) else CRITERIA
        found = [each for each in algorithm.parameterDefinitions() if each.name() in names]
        for each in (each for each in found if each.name() not in self.inputs):
            made = each.clone()
            made.setDefaultValue(None)
            made.setFlags(made.flags() | Flag.FlagOptional)
            self.inputs.append(each.name())
            self._passed_on.add(each.name())
            component = QgsProcessingModelParameter(each.name())
            component.setPosition(QPointF(-130, 50 * len(self.inputs)))
            self.model.addModelParameter(made, component)
        return [each.name() for each in found]

    def save(self, on_view: str) -> None:
        for name in self.inputs:
            each = self.model.parameterDefinition(name)
            flags = each.flags() & ~(Flag.FlagAdvanced | Flag.FlagHidden)
            if name not in on_view.split():
                flags |= Flag.FlagHidden if name in OF_STUDY else Flag.FlagAdvanced
            each.setFlags(flags)
        self.inputs.sort(key=lambda name: (on_view.split() + [name]).index(name))
        self.model.setParameterOrder(self.inputs)
        self.model.updateDestinationParameters()
        self.model.toFile(str(FOLDER / f"{self.model.name()}.model3"))


def after(step: str, *layers: str) -> dict[str, Any]:
    return {name: Source.fromChildOutput(step, f"OUTPUT_{name}") for name in layers}


def main() -> None:
    headless.start()
    audit = Builder("audit", "From raw lines to a model, its pressures, its economic sizes and its level of friction.")
    raw = "PIPES NODES SOURCES ELEVATION DEMAND_POINTS SOURCE_HEAD TOTAL_DEMAND TOLERANCE SETTINGS DEFAULT_ELEVATION"
    audit.step(
        "preparenetwork",
        f"{raw} DIAMETER_UNIT LENGTH_UNIT ELEVATION_UNIT DEMAND_UNIT",
        {},
        {"OUTPUT_SETTINGS": "Settings"},
    )
    settings = after("preparenetwork", "SETTINGS")
    audit.step(
        "simulate", "", {**after("preparenetwork", "PIPES", "NODES"), **settings}, {"OUTPUT_NODES": "Pressure today"}
    )
    simulated = {**after("simulate", "PIPES", "NODES"), **settings}
    audit.step(
        "economicsizing",
        f"CATALOGUE DISCOUNT_RATE ENERGY_PRICE MIN_PRESSURE ASSUMPTIONS {STANDARD}",
        simulated,
        {"OUTPUT_PIPES": "Economic sizes", "OUTPUT_REPORT": "Sizing report"},
    )
    audit.step(
        "elf",
        f"CATALOGUE ENERGY_PRICE MIN_PRESSURE ASSUMPTIONS {STANDARD}",
        simulated,
        {"OUTPUT_PIPES": "Friction over J0", "OUTPUT_REPORT": "Friction report"},
    )
    audit.save("PIPES NODES SOURCES ELEVATION DEMAND_POINTS SOURCE_HEAD TOTAL_DEMAND CATALOGUE MIN_PRESSURE")

    design = Builder("design", "From an INP file to a break-aware design, as layers and as a new INP file.")
    design.step("importinp", "INPUT CRS", {}, {})
    outputs = {"OUTPUT_PIPES": "Design", "OUTPUT_NODES": "Pressure in the design", "OUTPUT_REPORT": "Report"}
    asks = (
        "CATALOGUE MIN_PRESSURE TIME_LIMIT DISCOUNT_RATE BREAK_GROWTH DAMAGE_FACTOR FIRE_FLOW MODERN_RATES ASSUMPTIONS"
    )
    design.step("breakawaredesign", f"{asks} {STANDARD}", after("importinp", "PIPES", "NODES", "SETTINGS"), outputs)
    designed = {
        **after("breakawaredesign", "PIPES", "NODES"),
        **after("importinp", "SETTINGS"),
        "DIAMETER_FIELD": "d_new_mm",
    }
    design.step("exportinp", "", designed, {"OUTPUT": "INP file of the design"})
    design.save("INPUT CRS CATALOGUE MIN_PRESSURE MAX_DAY_FACTOR FIRE_FLOW MIN_DIAMETER TIME_LIMIT")

    renewal = Builder("renewal", "From a network and its break records to a yearly programme of renewals.")
    renewal.step("fitbreaks", "PIPES BREAKS BREAK_PIPE_FIELD BREAK_DATE_FIELD", {}, {"OUTPUT_REPORT": "Breaks report"})
    renewal.step(
        "criticality", "NODES SETTINGS MIN_PRESSURE VALVES AT_PEAK CUSTOMERS CRITICAL", after("fitbreaks", "PIPES"), {}
    )
    projects = "OBJECTIVE BREAK_TARGET STREET_FIELD STREETS SETUP_COST MIN_PROJECT_LENGTH LIKE_FOR_LIKE MIN_AGE VALVES"
    prices = "CUSTOMERS CRITICAL CUSTOMER_HOUR_COST VEHICLE_COST FIRE_FLOW MODERN_RATES"
    asks = "NODES SETTINGS MIN_PRESSURE CATALOGUE BUDGET START_YEAR HORIZON DISCOUNT_RATE DAMAGE_FACTOR ASSUMPTIONS"
    renewal.step(
        "renewalplan",
        f"{asks} {projects} {prices} {STANDARD}",
        after("criticality", "PIPES"),
        {"OUTPUT_PIPES": "Renewal plan", "OUTPUT_PROJECTS": "Projects", "OUTPUT_REPORT": "Plan report"},
    )
    renewal.save("PIPES NODES BREAKS CATALOGUE OBJECTIVE BUDGET START_YEAR HORIZON STREETS STREET_FIELD FIRE_FLOW")
    headless.finish()


if __name__ == "__main__":
    main()
