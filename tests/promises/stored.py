"""Results from the files that a release stored. Only values that later work has no reason to change.

Records know a case by its name, so add cases but do not rename them. Each takes a copy of a record's folder.
"""

import processing
import wntr
from helpers import example, imported, one_pipe, rows, run
from qgis.core import QgsProcessingModelAlgorithm, QgsProject

import wdn_design as wdn
from wdn_design.wdn_qgis_plugin.gis.study.open_scenario import OpenScenario
from wdn_design.wdn_qgis_plugin.gis.study.scenarios import scenarios


def packaged(folder, **layers):
    return {parameter: f"{folder / 'network.gpkg'}|layername={name}" for parameter, name in layers.items()}


def network(folder):
    return packaged(folder, PIPES="pipes", NODES="nodes", SETTINGS="settings")


def _column(table, name):
    return {f"{name} {key}": float(value) for key, value in table[name].dropna().items()}


def _hydraulics(pipes, nodes):
    return {**_column(nodes, "press_m"), **_column(pipes, "flow_lps")}


def _simulated(*groups, **parameters):
    results = run("simulate", *groups, **parameters)
    return _hydraulics(rows(results["OUTPUT_PIPES"]), rows(results["OUTPUT_NODES"]))


def first_hour(folder):
    return _simulated(network(folder), DURATION=0)


def whole_day(folder):
    return _simulated(network(folder))


def settings_found_by_their_key(folder):
    return _simulated(packaged(folder, PIPES="pipes", NODES="nodes"))


def layers_in_python(folder):
    frames = [rows(source, index=None) for source in network(folder).values()]
    result = wdn.simulate(wdn.Model.from_frames(*frames))
    return _hydraulics(result.pipes.set_index("id"), result.nodes.set_index("id"))


def exported_inp(folder):
    path = run("exportinp", network(folder), OUTPUT=folder / "exported.inp")["OUTPUT"]
    model = wntr.network.WaterNetworkModel(path)  # another reader, so that a loss on both ways cannot hide
    counts = {
        name: getattr(model, f"num_{name}") for name in ("pumps", "tanks", "valves", "patterns", "curves", "controls")
    }
    return {**counts, "duration_s": model.options.time.duration, **_simulated(imported(path))}


def design(folder):
    layers = packaged(folder, PIPES="design_pipes", NODES="design_nodes", SETTINGS="settings")
    return _simulated(layers, DIAMETER_FIELD="d_new_mm", DURATION=0)  # the hour that it was made for


def design_with_parallel_pipes(folder):
    layers = packaged(folder, PIPES="parallel_pipes", NODES="parallel_nodes", SETTINGS="settings")
    return _simulated(layers, DIAMETER_FIELD="d_new_mm")


def design_of_a_front(folder):
    results = run("loaddesign", example("two-loop"), packaged(folder, DESIGNS="front_designs"), DESIGN=2)
    return {"MIN_PRESSURE": results["MIN_PRESSURE"], **_column(rows(results["OUTPUT_PIPES"]), "d_new_mm")}


def break_rates(folder):
    results = run("renewalplan", packaged(folder, PIPES="break_rates"), START_YEAR=2025, HORIZON=5)
    return _column(rows(results["OUTPUT_YEARS"], index="year"), "brk_none")


def assumptions(folder):
    given = {**example("thirty-pipe"), "ASSUMPTIONS": folder / "assumptions.json"}
    sizing = run("economicsizing", given)
    found = {name: sizing[name] for name in ("R_NETWORK", "OPTIMALITY", "ANNUAL_COST")}
    # With one size on offer there is one design, whose cost shows the assumptions about breaks.
    one_size = folder / "one-size.csv"
    one_size.write_text("diam_mm,cost_m,brk_km_yr,repair\n600,330,0.1,1400\n")
    breaks = run("breakawaredesign", given, example("two-loop"), CATALOGUE=one_size, MAX_ROUNDS=1)
    return {**found, "J0": run("elf", given)["J0"], "TOTAL_COST": breaks["TOTAL_COST"]}


def saved_model(folder):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(folder / "saved.model3"))
    outputs = {each.description(): each.name() for each in model.destinationParameterDefinitions()}
    results = processing.run(model, dict.fromkeys(outputs.values(), "memory:"))
    sizes, friction, least_cost = (rows(results[outputs[name]]) for name in ("sizes", "friction", "design"))
    return {
        **_column(sizes, "r"),
        **_column(sizes, "d_opt_mm"),
        **_column(friction, "j0_m_km"),
        **_column(rows(results[outputs["main"]], index="diam_mm"), "cost_yr"),
        "two-loop optimum": float(least_cost["cost"].sum()),
    }


def standard(folder):
    """On each main another of the standard's values decides the size."""
    sizes = folder / "sizes.csv"
    sizes.write_text("diam_mm,cost_m\n" + "".join(f"{size},{size}\n" for size in range(50, 400, 5)))
    mains = {
        "minimum diameter": one_pipe({"length_m": 10}, {"demand_lps": 0.1}),
        "minimum pressure": one_pipe({"diam_mm": 50}, {"demand_lps": 30}),
        "fire flow": one_pipe({"diam_mm": 300, "length_m": 3000}, {"demand_lps": 1}),
        "velocity": one_pipe({"length_m": 10}, {"demand_lps": 60}),
    }
    given = {"STANDARD": folder / "standard.json", "CATALOGUE": sizes}
    return {
        name: float(rows(run("optimise", main, given)["OUTPUT_PIPES"])["d_new_mm"]["P1"])
        for name, main in mains.items()
    }


def chosen_fields(folder):
    return _simulated(packaged(folder, PIPES="chosen_pipes", NODES="chosen_nodes"))


def project_with_a_scenario(folder):
    project = QgsProject.instance()
    assert project.read(str(folder / "project.qgz"))
    (scenario,) = scenarios(project)
    opened = OpenScenario(scenario, project)
    assert scenario.group.name() == "Stored design" and opened.is_changeable
    pipes = opened.pipes().set_index("id")
    stated = {name: getattr(opened.brief, name) for name in ("min_pressure_m", "keep_fire_lps", "duration_h")}
    found = {**_column(pipes, "d_new_mm"), **_column(pipes, "cost"), **stated, "nodes": len(opened.network.nodes)}
    project.clear()
    return found


CASES = {
    case.__name__: case
    for case in (
        first_hour,
        whole_day,
        settings_found_by_their_key,
        layers_in_python,
        exported_inp,
        design,
        design_with_parallel_pipes,
        design_of_a_front,
        break_rates,
        assumptions,
        saved_model,
        standard,
        chosen_fields,
        project_with_a_scenario,
    )
}
