"""A network as the result fields of a design describe it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import FloatArray, IntArray
from .network import TWIN, Network
from .topology import cut_off

LEFT_OUT = "leave out"  # the action of an optional main that a design does not lay
_FACTORS_A_LINE = 8


def as_designed(network: Network, links: pd.DataFrame, nodes: pd.DataFrame) -> Network:
    """A design is more than its sizes: new roughness, parallel pipes and added pump head come with them.

    The tables have a row for each link and node, and may lack any of those fields.
    """
    size_mm, roughness, twin_mm, twin_roughness = (
        np.asarray(links.get(name, np.full(len(network.links), np.nan)), dtype=float).copy()
        for name in ("d_new_mm", "rough_new", "d_par_mm", "rough_par")
    )
    name, twinned = network.roughness_field, twin_mm > 0
    designed = network.links.assign(
        diam_mm=np.where(size_mm > 0, size_mm, network.links["diam_mm"]),
        status=network.links["status"].where(
            ~network.is_unlaid, np.where(size_mm > 0, laid_statuses(network), "closed")
        ),
        unlaid=network.is_unlaid & ~(size_mm > 0),
        unsized=network.is_unlaid & ~(size_mm > 0),
        **{name: np.where(np.isnan(roughness), network.roughness, roughness)},
    )
    if twinned.any():
        twins = designed[twinned].assign(diam_mm=twin_mm[twinned], row=-1, fixed=1.0, **{name: twin_roughness[twinned]})
        designed = pd.concat([designed, twins.assign(id=twins["id"] + TWIN)], ignore_index=True)
    lift_m = np.nan_to_num(np.array(nodes.get("lift_m", np.zeros(len(network.nodes))), dtype=float))
    lifted = np.flatnonzero(lift_m)
    return with_lift(replace(network, links=designed), lifted, lift_m[lifted])


def of_new_pipes(values: np.ndarray, links: pd.DataFrame) -> np.ndarray:
    """For each link of the designed network. A result's row describes the pipe that is laid, which may be its twin."""
    twinned = np.asarray(links.get("d_par_mm", np.zeros(len(links))), dtype=float) > 0
    return np.append(np.where(twinned, np.nan, values), values[twinned])


def ratings_m(links: pd.DataFrame) -> FloatArray:
    return of_new_pipes(links.reindex(columns=["rating_m"])["rating_m"].to_numpy(dtype=float), links)


def laid_statuses(network: Network) -> pd.Series:
    """A new main is open once it is laid, even if it is drawn as closed."""
    return network.links["status"].where(~network.is_unlaid | (network.links["status"] == "cv"), "open")


def with_lift(network: Network, reservoirs: IntArray, lift_m: FloatArray) -> Network:
    """Add head at reservoirs. A pattern would multiply it, so such a reservoir gets a pattern of its own."""
    nodes, settings = network.nodes.copy(), network.settings
    for node, added_m in zip(reservoirs, lift_m):
        if nodes["pattern"][node]:
            name, words = f"lifted-{node}", list(map(repr, lifted_factors(network, node, added_m).tolist()))
            while name in settings.names("PATTERNS"):
                name += "_"
            rows = (words[first : first + _FACTORS_A_LINE] for first in range(0, len(words), _FACTORS_A_LINE))
            settings = settings.adding("PATTERNS", *(" ".join([name, *row]) for row in rows))
            nodes.loc[node, "pattern"] = name
        nodes.loc[node, ["head_m", "lift_m"]] += added_m
    return replace(network, nodes=nodes, settings=settings)


def lifted_factors(network: Network, reservoir: int, lift_m: float) -> FloatArray:
    """The pattern that, times the raised head, is the reservoir's own level plus the lift at every hour."""
    head_m = network.nodes["head_m"][reservoir]
    factors = np.array(network.settings.pattern(network.nodes["pattern"][reservoir]) or [1.0])
    return (head_m * factors + lift_m) / (head_m + lift_m) if head_m + lift_m else factors


def as_today(network: Network) -> Network:
    """Without the mains that are yet to be built, and without the demand that only they can reach."""
    if not network.is_unlaid.any():
        return network
    beyond = cut_off(network, ~network.is_unlaid)
    beyond_ids = set(network.nodes["id"][beyond])
    gone = {"DEMANDS": beyond_ids, "LEAKAGE": set(network.links["id"][network.is_unlaid])}
    lines = (line for line in network.settings.lines if line.word(0) not in gone.get(line.section, ()))
    today = network.with_links(status=network.links["status"].where(~network.is_unlaid, "closed"), unlaid=False)
    today = today.with_nodes(**{name: network.nodes[name].where(~beyond) for name in ("demand_lps", "emit_lps")})
    return replace(today, settings=replace(network.settings, lines=tuple(lines)))
