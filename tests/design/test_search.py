"""The search against exhaustive search, and its linear model against EPANET."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from helpers import shared

from wdn_design.wdn_qgis_plugin.economics.catalogue import read_catalogue
from wdn_design.wdn_qgis_plugin.hydraulics.importing import read_inp
from wdn_design.wdn_qgis_plugin.hydraulics.loadings import Loading
from wdn_design.wdn_qgis_plugin.hydraulics.sensitivity import Equations
from wdn_design.wdn_qgis_plugin.hydraulics.simulation import area_m2
from wdn_design.wdn_qgis_plugin.hydraulics.solver import Solver
from wdn_design.wdn_qgis_plugin.network.model.network import Network
from wdn_design.wdn_qgis_plugin.optimisation.design import optimise
from wdn_design.wdn_qgis_plugin.optimisation.problem.brief import Brief
from wdn_design.wdn_qgis_plugin.optimisation.search.settings import Search

CATALOGUE = read_catalogue(pd.DataFrame({"diam_mm": [80, 125, 175, 250], "cost_m": [30, 52, 90, 155]}))


def random_network(seed, junctions, loops, sources=1):
    rng = np.random.default_rng(seed)
    count = junctions + sources
    ends = [(int(rng.integers(node)), node)[:: rng.choice([-1, 1])] for node in range(1, count)]
    ends += [tuple(rng.choice(count, 2, replace=False)) for _ in range(loops)]
    is_source = np.isin(range(count), [0, count - 1][:sources])
    nodes = {"id": list(map(str, range(count))), "type": np.where(is_source, "reservoir", "junction").tolist()}
    nodes.update(
        elev_m=rng.uniform(0, 12, count),
        demand_lps=rng.uniform(min(1, 10 / junctions), 90 / junctions, count),
        head_m=rng.uniform(50, 60, count),
    )
    links = pd.DataFrame(
        [(f"p{n}", str(a), str(b)) for n, (a, b) in enumerate(ends)], columns=["id", "from_node", "to_node"]
    )
    return Network.of(
        pd.DataFrame(nodes), links.assign(length_m=rng.uniform(200, 1200, len(ends)), diam_mm=200, hw_c=120), "H-W"
    )


def exhaustive(network, brief, factors=(1.0,)):
    """Try designs from the cheapest up, until EPANET passes one."""
    designs = np.array(list(product(range(len(CATALOGUE)), repeat=len(network.links))))
    costs = CATALOGUE.cost_m[designs] @ network.length_m
    solvers = [Solver(network.with_nodes(demand_lps=network.nodes["demand_lps"] * factor)) for factor in factors]

    def passes(solver, diameter_m):
        solver.set_pipes(diameter_m, network.roughness)
        state = solver.solve()
        pressure_m = (state.head_m - network.elevation_m)[network.is_junction]
        slow = (np.abs(state.flow_m3s) / area_m2(diameter_m)).max() <= (brief.max_velocity_ms or 99)
        return slow and brief.min_pressure_m <= pressure_m.min() and pressure_m.max() <= (brief.max_pressure_m or 999)

    return next(
        (costs[at] for at in np.argsort(costs) if all(passes(s, CATALOGUE.diameter_m[designs[at]]) for s in solvers)),
        None,
    )


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow
def test_small_looped_networks_match_exhaustive_search(seed):
    network = random_network(seed, 5 - seed % 2, 2, sources=1 + seed % 2)
    brief = Brief(25, max_velocity_ms=1.5 if seed % 3 == 0 else None)
    design, least = optimise(network, CATALOGUE, brief, Search(time_limit_s=3000)), exhaustive(network, brief)
    assert design.feasible == (least is not None)
    assert least is None or design.total_cost == pytest.approx(least)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_branched_networks_are_solved_exactly(seed):
    network, night = random_network(seed, 7, 0), seed % 3 == 1
    brief = Brief(25, 56 if night else None, 1.6 if seed % 3 == 2 else None, loadings=(Loading("night", 0.3),) * night)
    design, least = (
        optimise(network, CATALOGUE, brief, Search(time_limit_s=3000)),
        exhaustive(network, brief, (1, 0.3) if night else (1,)),
    )
    assert design.solution.proven == design.feasible == (least is not None)
    assert least is None or design.total_cost == pytest.approx(least)


def test_a_large_branched_network_is_proven_too():
    design = optimise(random_network(1, 800, 0), read_catalogue(None), Brief(25), Search(time_limit_s=3000))
    assert design.feasible and design.solution.proven and design.solution.simulations < 5


@pytest.mark.parametrize(
    ("name", "hours"),
    [("ky4.inp", 0), ("CTOWN.INP", 0), ("EXN.inp", 0), ("L-TOWN.inp", 0), ("Net3.inp", 3), ("van_zyl.inp", 4)],
)
def test_the_linear_equations_predict_epanet(name, hours):
    network = read_inp(shared("networks", "real", name))
    diameter_m, roughness = np.nan_to_num(network.diameter_m, nan=1), np.nan_to_num(network.roughness, nan=1)
    narrower_m = diameter_m * np.random.default_rng(0).uniform(0.995, 1, len(diameter_m))
    with Solver(network) as solver:
        solver.persevere(1e-7)
        before = list(solver.steps(hours * 3600))
        solver.set_pipes(narrower_m, roughness)
        after = list(solver.steps(hours * 3600))
    equations = Equations(network)
    linear = equations.about(before, diameter_m, roughness)
    extra_m = [
        equations.law.loss_m(state.flow_m3s, narrower_m, roughness) * network.is_pipe for state in before
    ] - linear.loss_m
    causes = np.hstack([np.zeros((len(before), len(network.nodes))), extra_m]).ravel()
    predicted_m = linear.response(causes)[linear.node_places(np.arange(len(network.nodes)))][-1]
    actual_m = after[-1].head_m - before[-1].head_m
    assert np.abs(actual_m).max() > 0.002
    assert np.quantile(np.abs(predicted_m - actual_m), 0.99) < 0.05 * np.abs(actual_m).max()
