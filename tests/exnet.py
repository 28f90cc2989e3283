"""EXNET's reinforcement problem, and its judge, which shares no code with the plugin."""

import ctypes

import pandas as pd
from helpers import edit, imported, rows, shared
from judges import service

BEST_KNOWN = 16_272_180
# Junction 1107 lies 5.3 m below the reservoir that alone feeds it, so no design gives it 20 m.
OWN_LIMITS_M = {"1107": 5}
LENGTH, ROUGHNESS, FIRST_STATUS, DEMAND = 1, 2, 4, 9


def _surfaces(pipes):
    major = set(pd.read_csv(shared("cases", "exnet", "major_roads.csv"), dtype=str)["id"])
    return {pipe: "major" if pipe[3:] in major else "minor" for pipe in pipes if pipe.startswith("dup")}


def problem():
    """The parameters of `reinforce`: only the "dup" pipes may be laid, and only pressure is a limit."""
    network = imported(shared("networks", "real", "EXN.inp"))
    pipes = rows(network["PIPES"]).index
    surfaces = _surfaces(pipes)
    edit(network["PIPES"], "surface", surfaces)
    edit(network["PIPES"], "fixed", {pipe: 1 for pipe in pipes if pipe not in surfaces})
    for name in ("new", "optional"):
        edit(network["PIPES"], name, dict.fromkeys(surfaces, 1))
    edit(network["NODES"], "p_min_m", OWN_LIMITS_M)
    lax = {"KEEP_FIRE_FLOW": 0, "DURATION": 0, "HOLD_UNSERVED": False, "EVEN_RUNS": False}
    return {**network, **lax, "CATALOGUE": shared("cases", "exnet", "catalogue.csv")}


def verdict(laid_mm):
    """The cost of laying these pipes, and whether every junction with demand then has its pressure."""
    net = service.Epanet(shared("networks", "real", "EXN.inp"))
    prices = pd.read_csv(shared("cases", "exnet", "catalogue.csv")).set_index(["surface", "diam_mm"])
    cost, surfaces = 0.0, _surfaces(net.pipes)
    for pipe, size_mm in laid_mm.items():
        row = prices.loc[(surfaces[pipe], round(size_mm))]
        net.set_diameter(pipe, size_mm)
        for code, value in ((ROUGHNESS, row["dw_mm"]), (FIRST_STATUS, 1)):
            net.call("setlinkvalue", net.pipes[pipe], code, ctypes.c_double(value))
        cost += row["cost_m"] * net.link(pipe, LENGTH)
    solved = net.solve()
    customers = [name for name, at in net.junctions.items() if net.get("getnodevalue", ctypes.c_double, at, DEMAND) > 0]
    served = all(net.pressure(name) >= OWN_LIMITS_M.get(name, 20) - 0.001 for name in customers)
    return {"cost": cost, "feasible": solved and served}
