import json

import numpy as np
import processing
import pytest
from helpers import edit, example, imported, one_pipe, refusal, rows, run, table
from qgis.core import QgsApplication, QgsProject, QgsSettings


def chain(name, **given):
    """Run a chain as the toolbox does. Gives the layers that it loads, by name, and its files."""
    model = QgsApplication.processingRegistry().algorithmById(f"wdn:{name}")
    outputs = {each.name(): each.description() for each in model.destinationParameterDefinitions()}
    results = processing.runAndLoadResults(f"wdn:{name}", {**given, **dict.fromkeys(outputs, "TEMPORARY_OUTPUT")})
    return {title: QgsProject.instance().mapLayer(results[key]) or results[key] for key, title in outputs.items()}


@pytest.mark.slow
def test_audit():
    network = example("thirty-pipe")
    made = chain("audit", PIPES=network["PIPES"], NODES=network["NODES"], CATALOGUE=network["CATALOGUE"], LENGTH_UNIT=1)
    styles = [
        made[name].styleManager().currentStyle() for name in ("Economic sizes", "Friction over J0", "Pressure today")
    ]
    assert styles == ["R", "Gradient over J0", "Pressure"]
    assert rows(made["Economic sizes"])["r"].to_dict() == pytest.approx(
        rows(run("economicsizing", network)["OUTPUT_PIPES"])["r"].to_dict()
    )


@pytest.mark.slow
def test_design(tmp_path):
    network = example("two-loop")
    run("exportinp", network, OUTPUT=tmp_path / "a.inp")
    made = chain("design", INPUT=str(tmp_path / "a.inp"), CATALOGUE=network["CATALOGUE"], MIN_PRESSURE=30, TIME_LIMIT=1)
    exported = imported(made["INP file of the design"])
    assert rows(exported["PIPES"])["diam_mm"].to_dict() == rows(made["Design"])["d_new_mm"].to_dict()
    assert (
        run("simulate", exported)["MIN_PRESSURE"] > 29.999
        and made["Design"].styleManager().currentStyle() == "New diameter"
    )


@pytest.mark.slow
def test_renewal():
    network = example("thirty-pipe")
    edit(network["PIPES"], "built", {str(n): 1950 + n for n in range(33)})
    breaks = table(
        [{"pipe": pipe, "date": f"{year}-05-01"} for pipe in ("10", "15", "18") for year in range(2005, 2020)]
    )
    plan = chain("renewal", PIPES=network["PIPES"], NODES=network["NODES"], BREAKS=breaks, BUDGET=50_000)[
        "Renewal plan"
    ]
    assert rows(plan)["renew_year"][["10", "15", "18"]].notna().all()
    assert plan.styleManager().currentStyle() == "Renewal year" and {"Break rate", "Criticality"} <= set(
        plan.styleManager().styles()
    )


def test_one_instance_of_an_algorithm_runs_row_after_row_as_in_batch_mode():
    from processing.gui.AlgorithmExecutor import execute

    algorithm = QgsApplication.processingRegistry().createAlgorithmById("wdn:simulate")
    runs = [execute(algorithm, one_pipe(source={"head_m": head_m})) for head_m in (50, 60)]
    assert [results["MIN_PRESSURE"] for _, results in runs] == pytest.approx([45.702, 55.702], abs=1e-3)


@pytest.mark.slow
def test_assumptions_are_saved_once_for_every_algorithm(tmp_path):
    typed = run("economicsizing", one_pipe(), DISCOUNT_RATE=9, ENERGY_PRICE=0.4)["ANNUAL_COST"]
    try:
        run("saveassumptions", DISCOUNT_RATE=9, ENERGY_PRICE=0.4, OUTPUT=tmp_path / "a.json")
        assert run("economicsizing", one_pipe())["ANNUAL_COST"] == typed
        assert (
            QgsApplication.processingRegistry()
            .createAlgorithmById("wdn:renewalplan")
            .parameterDefinition("DISCOUNT_RATE")
            .defaultValue()
            == 9
        )
    finally:
        QgsSettings().remove("wdn_design")
    assert (
        run("economicsizing", one_pipe(), ASSUMPTIONS=tmp_path / "a.json")["ANNUAL_COST"]
        == typed
        != run("economicsizing", one_pipe())["ANNUAL_COST"]
    )
    (tmp_path / "b.json").write_text(json.dumps({"format": 1, "DISCOUNT": 3}))
    assert '"DISCOUNT"' in refusal("elf", one_pipe(), ASSUMPTIONS=tmp_path / "b.json")
    assert "efficiency" in refusal("saveassumptions", EFFICIENCY=120)


def test_a_number_from_numpy_counts():
    assert run("fireflow", one_pipe(), FIRE_FLOW=np.float64(10))["FAILING"] == 0
    assert not run("optimise", one_pipe(), MAX_PRESSURE=np.int64(21))["FEASIBLE"]
