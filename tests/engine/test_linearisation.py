"""The linear equations against finite differences in EPANET."""

import numpy as np
import pytest

import wdn_design as wdn
from wdn_design.wdn_qgis_plugin.hydraulics.sensitivity import Equations
from wdn_design.wdn_qgis_plugin.hydraulics.solver import Solver

LOOP = """[JUNCTIONS]\nA 0 4\nB 5 9\nC 20 6\n[RESERVOIRS]\nR 50\n[PIPES]\nP1 R A 900 150 120\nP2 A B 700 100 120
P3 B C 500 100 120\n[OPTIONS]\nUnits LPS\nAccuracy 1e-5\nFlowchange 1e-5\n"""
TANK = "[TANKS]\nT 36 2 0 9 50 0 V\n[PIPES]\nP4 B T 90 150 120\n[TIMES]\nDuration 6\n[CURVES]\n"
CASES = {
    "general-purpose valve": "[VALVES]\nV A C 100 GPV L\n[CURVES]\nL 0 3\nL 5 4\nL 30 5\n",
    "positional valve": "[VALVES]\nV A C 100 PCV 20 4\n",
    "pressure-driven demand": "Demand Model PDA\nMinimum Pressure 5\nRequired Pressure 35\n",
    "pressure-driven demand in psi": "Demand Model PDA\nPressure PSI\nRequired Pressure 50\nPressure Exponent 0.8\n",
    "leakage": "[LEAKAGE]\nP2 9 0.4\nP3 20 0\n",
    "an emitter of a heavy liquid": "Specific Gravity 1.5\n[EMITTERS]\nB 1\n",
    "no backflow": "Backflow Allowed NO\n[JUNCTIONS]\nE 60 0\n[PIPES]\nP4 C E 9 99 99\n[EMITTERS]\nE 3\n",
    "a tank with a volume curve": f"{TANK}V 0 0\nV 9 180\n",
    "a tank that narrows": f"{TANK}V 0 0\nV 2.2 150\nV 9 300\n",
}


def predicted_and_found_m(text, folder, prepare=lambda _: None):
    """The change of every head at the last step, when the first pipe is a little rougher."""
    (folder / "a.inp").write_text(text)
    network = wdn.Model.from_inp(folder / "a.inp").network
    diameter_m, roughness = network.padded_diameter_m, network.padded_roughness
    rougher = np.where(network.links["id"] == "P1", 0.998 * roughness, roughness)
    with Solver(network) as solver:
        prepare(solver)
        before = list(solver.steps(solver.duration_s))
        solver.set_pipes(diameter_m, rougher)
        after = list(solver.steps(solver.duration_s))
    linear = Equations(network).about(before, diameter_m, roughness)
    causes = np.zeros(linear.size)
    causes[linear.link_places(np.array([0]))] = linear.loss_m[:, :1] * (0.998**-1.852 - 1)
    predicted_m = linear.response(causes)[linear.node_places(np.arange(len(network.nodes)))]
    return predicted_m[-1], after[-1].head_m - before[-1].head_m


@pytest.mark.parametrize("case", CASES)
def test_a_small_change_is_predicted(case, tmp_path):
    predicted_m, found_m = predicted_and_found_m(LOOP + CASES[case], tmp_path)
    assert found_m.min() < -0.005 and predicted_m == pytest.approx(found_m, rel=0.01, abs=1e-6)


def test_demand_drawn_in_full_does_not_give_way(tmp_path):
    predicted_m, found_m = predicted_and_found_m(
        LOOP + CASES["pressure-driven demand"], tmp_path, Solver.demand_in_full
    )
    assert found_m.min() < -0.005 and predicted_m == pytest.approx(found_m, rel=0.01, abs=1e-6)
