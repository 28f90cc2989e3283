"""An optional main beside a pipe that stays is that pipe's twin. As one link, the pair always has a resistance."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .definition import Problem


def with_paired_mains(problem: Problem) -> Problem:
    """The same decisions and options, so a design means the same in both problems."""
    network, options = problem.network, problem.options
    alone = np.bincount(options.owner)[options.owner] == 1
    members = np.flatnonzero((options.diameter_m == 0).any(axis=1) & alone)
    named = network.links["id"].isin({*network.settings.controlled, *(each.closed_pipe for each in problem.loadings)})
    plain = network.is_pipe & np.asarray((network.links["status"] == "open") & ~named)
    minor_k = np.nan_to_num(network.link_values("minor_k"))

    def route(link: int) -> tuple[frozenset[int], float, float]:
        return frozenset((network.start[link], network.end[link])), round(network.length_m[link], 2), minor_k[link]

    partners = {route(link): link for link in np.setdiff1d(np.flatnonzero(plain), options.link)} if len(members) else {}
    pairs = [
        (each, partners.pop(route(link)))
        for each, link in zip(members, options.link[members])
        if plain[link] and route(link) in partners
    ]
    if not pairs:
        return problem
    members, beside = np.array(pairs).T
    link, tables = (
        options.link.copy(),
        (options.diameter_m, options.roughness, options.twin_diameter_m, options.twin_roughness),
    )
    diameter_m, roughness, twin_m, twin_roughness = (each.copy() for each in tables)
    twin_m[members], twin_roughness[members] = diameter_m[members], roughness[members]
    diameter_m[members], roughness[members] = network.diameter_m[beside, None], network.roughness[beside, None]
    status = network.links["status"].where(~network.links.index.isin(link[members]), "closed")
    link[members] = beside
    paired = replace(
        options,
        link=link,
        diameter_m=diameter_m,
        roughness=roughness,
        twin_diameter_m=twin_m,
        twin_roughness=twin_roughness,
    )
    return replace(problem, network=network.with_links(status=status), options=paired)
