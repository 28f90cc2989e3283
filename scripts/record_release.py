"""Records the installed plugin's names, and files stored with it, for the tests in tests/promises.

Run it once for each release, with the oldest QGIS, whose files the others read:

    python scripts/record_release.py tests/promises/NAME
"""

from __future__ import annotations

import argparse
import json
import os
import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any

import headless
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProject,
    QgsVectorLayer,
)

Source = QgsProcessingModelChildParameterSource

NETWORK = """\
[JUNCTIONS]
J1 10 0
J2 20 12 homes
J3 25 9 homes
J4 22 7 works
J5 5 0
J6 2 5 homes
[RESERVOIRS]
R1 12
[TANKS]
T1 58 3 0.5 7 14 0
[PIPES]
1 J1 J2 800 250 120
2 J2 J3 600 150 110
3 J2 J4 700 100 100 2
4 J3 J4 500 100 100
5 J3 T1 400 200 120
6 J4 J5 300 100 110
7 J2 J4 900 80 90 0 Closed
[PUMPS]
PU1 R1 J1 HEAD lift
[VALVES]
V1 J5 J6 100 PRV 32 0
[CURVES]
lift 45 55
[PATTERNS]
homes 0.6 0.8 1.5 1.1 1.4 0.6
works 0.3 1.0 1.6 1.6 1.0 0.5
[CONTROLS]
LINK PU1 CLOSED IF NODE T1 ABOVE 5.5
LINK PU1 OPEN IF NODE T1 BELOW 2.5
[TIMES]
Duration 24:00
Hydraulic Timestep 1:00
Pattern Timestep 4:00
[OPTIONS]
Units LPS
Accuracy 0.00001
[COORDINATES]
R1 500000 0
J1 500020 0
J2 500820 0
J3 501420 0
J4 501300 480
J5 501300 780
J6 501300 800
T1 501820 0
"""
# None is a default, so that a value which is no longer read shows in the results.
ASSUMPTIONS = {
    "DISCOUNT_RATE": 7,
    "ENERGY_PRICE": 0.22,
    "EFFICIENCY": 68,
    "HOURS": 6000,
    "PIPE_LIFE": 40,
    "PUMP_LIFE": 12,
    "PUMP_COST": 900,
    "BREAK_GROWTH": 4,
    "DAMAGE_FACTOR": 2.5,
}
STANDARD = {
    "MIN_PRESSURE": 24,
    "KEEP_FIRE_FLOW": 20,
    "MIN_DIAMETER": 125,
    "FIRE_PRESSURE": 10,
    "MAX_VELOCITY": 1.8,
    "DEMAND_ONLY": False,
    "DURATION": 12,
    "HOLD_UNSERVED": False,
}


def store_layers(folder: Path, scratch: Path) -> None:
    from helpers import edit, example, imported, one_pipe, run, table
    from promises import surface

    package, inp = folder / "network.gpkg", scratch / "network.inp"

    def into(**layers: str) -> dict[str, str]:
        return {
            f"OUTPUT_{output}": f"ogr:dbname='{package}' table=\"{name}\"" + " (geom)" * (output in ("PIPES", "NODES"))
            for output, name in layers.items()
        }

    inp.write_text(NETWORK)
    run("importinp", into(PIPES="pipes", NODES="nodes", SETTINGS="settings"), INPUT=inp, CRS="EPSG:32631")
    network = imported(inp, CRS="EPSG:32631")
    run("optimise", network, surface.QUICK, into(PIPES="design_pipes", NODES="design_nodes"), PEAK_FACTOR=3)
    # A peak that today's sizes cannot carry, so that a parallel pipe is laid.
    upgrade = {**surface.QUICK, "ACTIONS": [1], "PEAK_FACTOR": 5}
    run("optimise", network, upgrade, into(PIPES="parallel_pipes", NODES="parallel_nodes"))
    run("tradeoff", example("two-loop"), surface.QUICK, into(DESIGNS="front_designs"), MAX_DESIGNS=5)
    edit(network["PIPES"], "built", {str(pipe): 1990 - 5 * pipe for pipe in range(1, 8)})
    run("fitbreaks", network, into(PIPES="break_rates"), BREAKS=table(surface.break_records()))
    # A field and a unit that only `read_as` can tell.
    odd = one_pipe({"diam_mm": ..., "width": 6})
    run("simulate", odd, into(PIPES="chosen_pipes", NODES="chosen_nodes"), DIAMETER_FIELD="width", DIAMETER_UNIT=2)
    store_project(folder, into(PIPES="scenario_pipes", NODES="scenario_nodes"))
    # Styles, which only QGIS reads, and empty pages would be nine tenths of the file.
    with closing(sqlite3.connect(package)) as database:
        database.executescript("DELETE FROM layer_styles; PRAGMA journal_mode = DELETE; PRAGMA page_size = 512; VACUUM")


def store_project(folder: Path, outputs: dict[str, str]) -> None:
    """The network, and a least-cost design of it as a scenario."""
    import processing
    from promises import stored

    project = QgsProject.instance()
    layers = {name: QgsVectorLayer(source, name.lower()) for name, source in stored.network(folder).items()}
    project.addMapLayers(list(layers.values()))
    standard = {**STANDARD, "DEMAND_ONLY": True, "HOLD_UNSERVED": True}
    given = {**layers, **outputs, **standard, "MAX_ROUNDS": 2, "SCENARIO": "Stored design"}
    processing.runAndLoadResults("wdn:optimise", given)
    project.write(str(folder / "project.qgz"))
    project.clear()


def store_model(path: Path) -> None:
    model = QgsProcessingModelAlgorithm("saved", "promises")

    def step(name: str, algorithm: str, after: str = "", output: str = "", **values: Any) -> None:
        child = QgsProcessingModelChildAlgorithm(f"wdn:{algorithm}")
        child.setChildId(name)
        for layer in ("PIPES", "NODES", "SETTINGS", "CATALOGUE") if after else ():
            child.addParameterSources(layer, [Source.fromChildOutput(after, f"OUTPUT_{layer}")])
        for parameter, value in values.items():
            child.addParameterSources(parameter, [Source.fromStaticValue(value)])
        if output:
            result = QgsProcessingModelOutput(name, name)
            result.setChildId(name)
            result.setChildOutputName(output)
            child.setModelOutputs({name: result})
        model.addChildAlgorithm(child)

    step("thirty", "loadexample", EXAMPLE=1)
    step("sizes", "economicsizing", "thirty", "OUTPUT_PIPES", DIAMETER_UNIT=1, DEMAND_UNIT=1)
    step("friction", "elf", "thirty", "OUTPUT_PIPES", LENGTH_UNIT=1)
    step("loops", "loadexample", EXAMPLE=0)
    step("design", "optimise", "loops", "OUTPUT_PIPES", METHOD=0, MIN_PRESSURE=30, MAX_ROUNDS=10)
    step("main", "pumpingmain", output="OUTPUT", FLOW=20, LENGTH=1000, STATIC_HEAD=30, FORMULA=1)
    # The example's prices, because the built-in ones may be brought up to date.
    model.childAlgorithm("main").addParameterSources("CATALOGUE", [Source.fromChildOutput("loops", "OUTPUT_CATALOGUE")])
    model.updateDestinationParameters()
    model.toFile(str(path))


def as_json(value: Any, indent: str = "") -> str:
    """One line for each parameter, argument, list of names or number, so that a diff shows what changed."""
    if not isinstance(value, dict) or not value or isinstance(value.get("type", value.get("kind")), str):
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    lines = [f"{indent} {json.dumps(name)}: {as_json(each, indent + ' ')}" for name, each in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def record(folder: Path, scratch: Path) -> None:
    from helpers import run
    from promises import stored, surface

    from wdn_design.wdn_qgis_plugin.api import __all__ as names

    store_layers(folder, scratch)
    store_model(folder / "saved.model3")
    run("saveassumptions", ASSUMPTIONS, REMEMBER=False, OUTPUT=folder / "assumptions.json")
    run("savestandard", STANDARD, REMEMBER=False, OUTPUT=folder / "standard.json")
    copy = shutil.copytree(folder, scratch / "copy")
    records = {
        "algorithms": surface.algorithms(),
        "fields": surface.fields(scratch),
        "python": surface.python(names),
        "returns": surface.returns(),
        "results": {
            name: {key: round(value, 5) for key, value in case(copy).items()} for name, case in stored.CASES.items()
        },
    }
    for name, content in records.items():
        (folder / f"{name}.json").write_text(as_json(content) + "\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="a new folder, named after the release")
    folder = parser.parse_args().folder
    if folder.exists():
        parser.error(f"{folder} exists. A release is recorded once.")
    sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
    with tempfile.TemporaryDirectory() as scratch:
        # An empty profile, because remembered assumptions would pass for the defaults.
        os.environ["XDG_CONFIG_HOME"] = os.environ["QGIS_CUSTOM_CONFIG_PATH"] = scratch
        headless.start()
        draft = Path(scratch, "draft")
        draft.mkdir()
        record(draft, Path(scratch))
        shutil.copytree(draft, folder)
    headless.finish()


if __name__ == "__main__":
    main()
