"""The front of cost against network resilience, as tables."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..arrays import IntArray
from ..economics.catalogue import Catalogue, read_catalogue
from ..errors import InputError
from ..network.model.network import Network
from ..progress import Progress, Share
from .design import Design, described, prepared, solve
from .front.front_search import FrontSearch
from .front.pareto import knee
from .problem.brief import Brief
from .problem.evaluation import Evaluator
from .problem.formulation import Formulation
from .search.deadline import Deadline
from .search.settings import Search

_CHEAPEST_SHARE_OF_TIME = 0.12


@dataclass(frozen=True, eq=False)
class Tradeoff:
    front: pd.DataFrame  # design (from 1, the cheapest first), cost, resilience, knee
    sizes: pd.DataFrame  # design, id, d_new_mm
    chosen: Design
    chosen_number: int
    simulations: int


def tradeoff(
    network: Network,
    catalogue: Catalogue | None = None,
    brief: Brief | None = None,
    search: Search | None = None,
    *,
    most_designs: int = 300,
    progress: Progress | None = None,
) -> Tradeoff:
    """`chosen` is the design at the knee. Resilience is that of the base loading at time zero."""
    brief, search, progress = brief or Brief(), search or Search(), progress or Progress()
    catalogue, started = catalogue or read_catalogue(None, progress), time.time()
    if most_designs < 2 or "parallel" in brief.actions or (brief.pumping and brief.pumping.max_lift_m):
        raise InputError(
            "A trade-off lists two or more designs by pipe size alone. Leave out parallel pipes and added pump head."
        )
    formulation = prepared(network, catalogue, brief, None, progress)
    first = replace(search, time_limit_s=_CHEAPEST_SHARE_OF_TIME * search.time_limit_s)
    cheapest = solve(formulation.problem, first, Share(progress, 0, _CHEAPEST_SHARE_OF_TIME))
    front_search = FrontSearch(
        Evaluator(formulation.problem), Deadline(0.97 * search.time_limit_s - (time.time() - started)), search.seed
    )
    for design in (cheapest.design, formulation.problem.strongest):
        front_search.judged(design)
    walks = 0
    while front_search.front.costs and not (
        front_search.deadline.passed or progress.cancelled() or walks == search.max_rounds
    ):
        front_search.walk()
        walks += 1
        progress.advance((time.time() - started) / search.time_limit_s)
    solution = replace(
        cheapest,
        simulations=cheapest.simulations + front_search.evaluator.simulations,
        seconds=time.time() - started,
        history=[],
        proven=False,
    )
    if not front_search.front.costs:
        described(formulation, catalogue, brief, solution, progress)
        raise InputError(f"There is no front to draw. {progress.warnings[-1]}")
    kept = front_search.front.thinned(most_designs)
    front = pd.DataFrame(
        {
            "design": np.arange(1, len(kept) + 1),
            "cost": np.array(front_search.front.costs)[kept],
            "resilience": np.array(front_search.front.resilience)[kept],
        }
    )
    at_knee, designs = (
        knee(front["cost"].to_numpy(), front["resilience"].to_numpy()),
        [front_search.front.designs[place] for place in kept],
    )
    chosen = described(formulation, catalogue, brief, replace(solution, design=designs[at_knee]), progress)
    return Tradeoff(
        front.assign(knee=(front.index == at_knee).astype(int)),
        _sizes(formulation, designs),
        chosen,
        at_knee + 1,
        solution.simulations,
    )


def _sizes(formulation: Formulation, designs: list[IntArray]) -> pd.DataFrame:
    network, offers = formulation.problem.network, formulation.offers
    pipes = np.flatnonzero(network.is_pipe)
    taken = (
        np.tile(pipes, len(designs)),
        np.concatenate([formulation.offers_taken(design)[pipes] for design in designs]),
    )
    table = {
        "design": np.repeat(np.arange(1, len(designs) + 1), len(pipes)),
        "id": network.links["id"].to_numpy()[taken[0]],
    }
    return pd.DataFrame(
        {**table, "d_new_mm": np.round(1000 * offers.diameter_m[taken], 9), "rough_new": offers.roughness[taken]}
    )
