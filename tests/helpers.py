"""Small networks, and ways to run an algorithm and read what it gave."""

import json
import time
from pathlib import Path

import pandas as pd
import pytest
from judges import judge as pricing
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from wdn_design.wdn_qgis_plugin.gis.compat import new_field, plain_value

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
ONE_PIPE = "[JUNCTIONS]\nJ1 0 10\n[RESERVOIRS]\nR1 50\n[PIPES]\nP1 R1 J1 1000 150 100\n[OPTIONS]\nUnits LPS\n"
ONE_PIPE_PRESSURE_M = 45.702
MAHMOUD = {
    "COST_A": 8236.5,
    "COST_B": 1.71,
    "DISCOUNT_RATE": 10,
    "PIPE_LIFE": 30,
    "PUMP_LIFE": 15,
    "PUMP_COST": 3550,
    "ENERGY_PRICE": 1,
    "HOURS": 8760,
    "EFFICIENCY": 75,
    "FRICTION_FACTOR": 0.032,
}
_LAYER_OUTPUTS = ("sink",)


def shared(*parts):
    if not SHARED.is_dir():
        pytest.skip("the folder of benchmark data, ../shared, is absent")
    return SHARED.joinpath(*parts)


def judge(name, sizes_mm):
    """The verdict of the independent judge."""
    return pricing.judge(shared("design-problems", name), dict(sizes_mm))


def design_problem(name):
    """The parameters of `optimise` for one of the benchmark problems."""
    folder = shared("design-problems", name)
    spec = json.loads((folder / "problem.json").read_text())
    network = imported(folder / "network.inp")
    if (folder / "node_limits.csv").exists():
        limits = pd.read_csv(folder / "node_limits.csv", dtype={"id": str}).set_index("id")["p_max_m"]
        edit(network["NODES"], "p_max_m", limits.to_dict())
    if spec["fixed_pipes"]:
        edit(network["PIPES"], "fixed", dict.fromkeys(spec["fixed_pipes"], 1))
    limits = {"MIN_PRESSURE": spec["min_pressure_m"], "MAX_VELOCITY": spec["max_velocity_ms"]}
    return {**network, **limits, "CATALOGUE": str(folder / "catalogue.csv")}


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.warnings = [], []

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.lines.append(text)
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.lines.append(text)

    @property
    def text(self):
        return "\n".join(self.lines)


def run(algorithm, *groups, log=None, **parameters):
    """Run with every layer output in memory, unless told otherwise. The log comes back as "log"."""
    import processing
    from qgis.core import QgsApplication

    definition = QgsApplication.processingRegistry().algorithmById(f"wdn:{algorithm}")
    sinks = [each.name() for each in definition.destinationParameterDefinitions() if each.type() in _LAYER_OUTPUTS]
    given = dict.fromkeys(sinks, "memory:")
    for group in (*groups, parameters):
        given.update({name: str(value) if isinstance(value, Path) else value for name, value in group.items()})
    log, context = log or Log(), QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return {**processing.run(f"wdn:{algorithm}", given, feedback=log, context=context), "log": log}


def dialog_values(algorithm):
    """Those with which the dialog opens, where a script that leaves them out gets others."""
    from qgis.core import QgsApplication

    definitions = QgsApplication.processingRegistry().algorithmById(f"wdn:{algorithm}").parameterDefinitions()
    values = {each.name(): plain_value(each.guiDefaultValueOverride()) for each in definitions}
    return {name: value for name, value in values.items() if value is not None}


def loaded(algorithm, *groups, **parameters):
    """Run as the toolbox does, so that the layers land in the project. Gives those layers, and the other outputs."""
    import processing
    from qgis.core import QgsApplication

    definition = QgsApplication.processingRegistry().algorithmById(f"wdn:{algorithm}")
    outputs = (each for each in definition.destinationParameterDefinitions() if each.createByDefault())
    given = {each.name(): "TEMPORARY_OUTPUT" for each in outputs}
    for group in (*groups, parameters):
        given.update({name: str(value) if isinstance(value, Path) else value for name, value in group.items()})
    results, project = processing.runAndLoadResults(f"wdn:{algorithm}", given), QgsProject.instance()
    return {
        name: project.mapLayer(value) or value if isinstance(value, str) else value for name, value in results.items()
    }


def dialog(algorithm, **values):
    """The real dialog, as the toolbox opens it."""
    from qgis.core import QgsApplication

    opened = (
        QgsApplication.processingRegistry().createAlgorithmById(f"wdn:{algorithm}").createCustomParametersWidget(None)
    )
    opened.setParameters(values)
    return opened


def press_run(opened):
    """Gives the results, with the layers that were loaded."""
    from qgis.core import QgsApplication

    opened.show()  # one that is not on view deletes itself after its run
    opened.setResults({})
    opened.runAlgorithm()
    while not opened.runButton().isEnabled():
        time.sleep(0.01)
        QgsApplication.processEvents()
    project = QgsProject.instance()
    return {
        name: project.mapLayer(value) or value if isinstance(value, str) else value
        for name, value in opened.results().items()
    }


def refusal(algorithm, *groups, **parameters):
    """The message of a run that must fail."""
    with pytest.raises(QgsProcessingException) as caught:
        run(algorithm, *groups, **parameters)
    assert "Traceback" not in str(caught.value)
    return str(caught.value)


def as_input(results):
    names = ("PIPES", "NODES", "SETTINGS", "CATALOGUE", "STREETS", "BREAKS")
    return {name: results[f"OUTPUT_{name}"] for name in names if f"OUTPUT_{name}" in results}


def imported(path, **parameters):
    return as_input(run("importinp", INPUT=path, **parameters))


def from_text(text, folder, name="model.inp"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return imported(path)


def example(name):
    return as_input(run("loadexample", EXAMPLE=["two-loop", "thirty-pipe", "el-mostakbal", "town"].index(name)))


def rows(source, index="id"):
    layer = QgsVectorLayer(source) if isinstance(source, str) else source
    values = [[plain_value(value) for value in feature.attributes()] for feature in layer.getFeatures()]
    table = pd.DataFrame(values, columns=layer.fields().names())
    return table.set_index(index) if index in table else table


def layer(kind, records, crs="EPSG:32631", name="layer"):
    """A memory layer from dicts. The key "wkt" is the geometry."""
    made = QgsVectorLayer(f"{kind}?crs={crs}", name, "memory")
    if not crs:
        made.setCrs(type(made.crs())())
    table = pd.DataFrame(records, dtype=object)
    names = [column for column in table if column != "wkt"]
    kinds = [str if any(isinstance(value, str) for value in table[column]) else float for column in names]
    made.dataProvider().addAttributes([new_field(column, kind) for column, kind in zip(names, kinds)])
    made.updateFields()
    features = []
    for record in table.to_dict("records"):
        feature = QgsFeature(made.fields())
        feature.setAttributes([None if pd.isna(record[n]) else kind(record[n]) for n, kind in zip(names, kinds)])
        if isinstance(record.get("wkt"), str):
            feature.setGeometry(QgsGeometry.fromWkt(record["wkt"]))
        features.append(feature)
    assert made.dataProvider().addFeatures(features)[0]
    return made


def table(records):
    return layer("None", records)


def saved(source, path):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    assert (
        QgsVectorFileWriter.writeAsVectorFormatV3(source, str(path), QgsProject.instance().transformContext(), options)[
            0
        ]
        == 0
    )
    return str(path)


def edit(target, name, values):
    """Set a field for the features with these ids, adding the field if need be."""
    if target.fields().lookupField(name) < 0:
        kind = str if any(isinstance(value, str) for value in values.values()) else float
        target.dataProvider().addAttributes([new_field(name, kind)])
        target.updateFields()
    place = target.fields().lookupField(name)
    changes = {each.id(): {place: values[each["id"]]} for each in target.getFeatures() if each["id"] in values}
    assert changes and target.dataProvider().changeAttributeValues(changes)


def one_pipe(pipe=(), junction=(), source=()):
    """The network of ONE_PIPE as layers, with some values changed. An Ellipsis removes a field."""
    pipes = [
        {"id": "P1", "from_node": "R1", "to_node": "J1", "length_m": 1000, "diam_mm": 150, "hw_c": 100, **dict(pipe)}
    ]
    nodes = [
        {"id": "J1", "type": "junction", "elev_m": 0, "demand_lps": 10, "wkt": "Point(501000 0)", **dict(junction)},
        {"id": "R1", "type": "reservoir", "head_m": 50, "wkt": "Point(500000 0)", **dict(source)},
    ]
    pipes[0].setdefault("wkt", "LineString(500000 0, 501000 0)")
    pipes, nodes = ([{k: v for k, v in each.items() if v is not ...} for each in group] for group in (pipes, nodes))
    return {"PIPES": layer("LineString", pipes, name="pipes"), "NODES": layer("Point", nodes, name="nodes")}


def at_present_limits(path, hours):
    """Each junction's limit is the lesser of 20 m and its present pressure."""
    network = imported(path)
    least_m = (
        rows(run("simulate", network, DURATION=hours)["OUTPUT_NODES"])
        .query("type == 'junction'")["press_m"]
        .clip(upper=20)
    )
    edit(network["NODES"], "p_min_m", least_m.to_dict())
    return network, least_m


def new_york():
    """The parameters of `optimise` for the tunnels: parallel pipes only, and limits in feet."""
    network = imported(shared("cases", "new-york", "network.inp"))
    limits_m = {str(node): 0.3048 * {16: 260, 17: 272.8}.get(node, 255) for node in range(2, 21)}
    edit(network["NODES"], "p_min_m", limits_m)
    return {**network, "CATALOGUE": shared("cases", "new-york", "catalogue.csv"), "ACTIONS": [1]}
