"""Checks a design with plain WNTR, on the original file. It shares no code with the plugin."""

import tempfile
from pathlib import Path

import numpy as np
import wntr

TOLERANCE_M = 0.01  # WNTR rounds the file that it writes, and reads results in single precision


def model_with(path, sizes_mm):
    model = wntr.network.WaterNetworkModel(str(path))
    for name in model.pipe_name_list:
        if np.isscalar(sizes_mm) or name in sizes_mm:
            model.get_link(name).diameter = (sizes_mm if np.isscalar(sizes_mm) else sizes_mm[name]) / 1000
    return model


def pressures_m(model):
    with tempfile.TemporaryDirectory() as folder:
        return wntr.sim.EpanetSimulator(model).run_sim(str(Path(folder, "run"))).node["pressure"]


def period_design_holds(path, sizes_mm, least_m):
    model = model_with(path, sizes_mm)
    now, then, tanks = pressures_m(model_with(path, {})), pressures_m(model), model.tank_name_list
    served = (then[least_m.index].min() >= least_m - TOLERANCE_M).all()
    return bool(served and (then[tanks].iloc[-1] >= now[tanks].iloc[-1] - TOLERANCE_M).all())


def _holds_in_a_fire(model, least_m, node, flow_m3s=0.03, residual_m=14):
    if "steady" not in model.pattern_name_list:
        model.add_pattern("steady", [1])
    model.options.time.duration = 0
    demands = model.get_node(node).demand_timeseries_list
    demands.append((flow_m3s, "steady"))
    pressure_m = pressures_m(model).iloc[0][least_m.index]
    del demands[-1]
    return bool(
        (pressure_m >= least_m.clip(upper=residual_m) - TOLERANCE_M).all()
        and pressure_m[node] >= residual_m - TOLERANCE_M
    )


def servable_fires(path, least_m, count, largest_mm):
    """Junctions, picked at random, at which the largest pipes can serve a fire."""
    model, fires = model_with(path, largest_mm), []
    for node in np.random.default_rng(0).permutation(list(least_m.index[least_m >= 20])):
        if len(fires) < count and _holds_in_a_fire(model, least_m, str(node)):
            fires.append(str(node))
    return fires


def fire_design_holds(path, sizes_mm, least_m, fires):
    model = model_with(path, sizes_mm)
    in_peace = (pressures_m(model).iloc[0][least_m.index] >= least_m - TOLERANCE_M).all()
    return bool(in_peace) and all(_holds_in_a_fire(model, least_m, node) for node in fires)
