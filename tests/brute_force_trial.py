"""One of the random problems, given to the plugin and judged by brute force."""

import math
from contextlib import closing
from pathlib import Path

import brute_force as plain
import pandas as pd

import wdn_design as wdn

COST_TOLERANCE = 1e-3  # the two take water's weight and EPANET's flows a little differently


def designed(case, folder):
    has, path = case.options.__contains__, Path(folder, "case.inp")
    path.write_text(plain.inp_text(case))
    model = wdn.Model.from_inp(path)
    groups = {name: f"g{place}" if len(names) > 1 else None for place, names in enumerate(case.free) for name in names}
    model.pipes["fixed"], model.pipes["group"] = 1 - model.pipes["id"].isin(groups), model.pipes["id"].map(groups)
    prices = pd.DataFrame(plain.PRICES.values(), columns=["cost_m", "brk_km_yr", "repair", "line_m"])
    brief = wdn.Brief(
        max_pressure_m=case.ceiling_m,
        max_velocity_ms=case.velocity_ms,
        duration_h=24 * has("periods"),
        loadings=(wdn.Loading("outage", closed_pipe=case.closed),) * has("outages"),
        fire_lps=case.fire_lps,
        actions=case.actions,
        pumping=wdn.Pumping(max_lift_m=plain.MOST_LIFT_M * has("added head"))
        if has("energy") or has("added head")
        else None,
    )
    breaks = wdn.BreakModel(ageing_pct=plain.AGEING_PCT) if has("ageing") else None
    prices = prices.assign(diam_mm=list(plain.PRICES), hw_c=plain.NEW_C)
    return wdn.optimise(model, prices, brief, wdn.Search(time_limit_s=3600, workers=1), breaks=breaks)


def trial(number, folder):
    """The false claims, whether the optimum was found, and whether there is one."""
    case = plain.random_case(number)
    result = designed(case, folder)
    design, pipes, claims = result.details, result.pipes.set_index("id"), []
    sizes = {"new": "d_new_mm", "replace": "d_new_mm", "parallel": "d_par_mm"}
    chosen = {
        name: (action, round(pipes.loc[name, sizes[action]]) if action in sizes else None)
        for name, action in pipes["action"][list(case.pipes)].items()
    }
    lift_m = result.nodes["lift_m"].max() if "added head" in case.options else 0
    with closing(plain.Judge(case, folder)) as judge:
        best, (margin_m, cost) = judge.cheapest(), judge.verdict(chosen, lift_m)
    is_best = design.total_cost <= best * (1 + COST_TOLERANCE) if design.feasible else best == math.inf
    if margin_m < -plain.DOUBT_M if design.feasible else margin_m > plain.DOUBT_M:
        claims.append(f"feasible is {design.feasible}, with a margin of {margin_m:.3f} m")
    if design.feasible and abs(design.total_cost - cost) > COST_TOLERANCE * max(cost, 1):
        claims.append(f"it costs {cost:,.0f}, not {design.total_cost:,.0f}")
    if design.solution.proven and not (design.feasible and is_best):
        claims.append(f"{design.total_cost:,.0f} is called proven, and {best:,.0f} works")
    if best < math.inf and any("No design exists" in each for each in result.warnings):
        claims.append(f"no design is said to exist, and {best:,.0f} works")
    return claims, is_best, best < math.inf
