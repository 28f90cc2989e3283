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
from .design import Design, described
from .front.front_search import FrontSearch
from .front.pareto import knee
from .problem.brief import Brief
from .problem.evaluation import Evaluator
from .problem.formulation import Formulation
from .search.deadline import Deadline
from .search.settings import Search
from .solving import is_town, solve
from .study import DesignStudy
from .town.assessment import Assessor

_CHEAPEST_SHARE_OF_TIME, _TOWN_SHARE_OF_TIME, _WALKING_SHARE_OF_TIME = 0.12, 0.4, 0.97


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
    optional = (network.is_unlaid & (network.link_values("optional") == 1)).any()
    if most_designs < 2 or optional or "parallel" in brief.actions or (brief.pumping and brief.pumping.max_lift_m):
        raise InputError(
            "A trade-off lists two or more designs by pipe size alone. Leave out parallel pipes, "
            "optional mains and added pump head."
        )
    study = DesignStudy(network, catalogue, brief, None, search.time_limit_s, progress)
    share = _TOWN_SHARE_OF_TIME if is_town(study.formulation.problem) else _CHEAPEST_SHARE_OF_TIME
    formulation, cheapest = solve(
        study.formulation, study.search(search, study.limits, share), Share(progress, 0, share)
    )
    problem = formulation.problem
    deadline = Deadline(_WALKING_SHARE_OF_TIME * study.search(search, study.limits).time_limit_s)
    front_search = FrontSearch(Assessor(problem) if is_town(problem) else Evaluator(problem), deadline, search.seed)
    if cheapest.history:
        front_search.offer(front_search.evaluator.evaluate(cheapest.design, [0]), cheapest.history[-1][1])
    front_search.judged(problem.strongest)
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
        timed_out=not front_search.front.costs and cheapest.timed_out,
    )
    if not front_search.front.costs:
        described(study, formulation, solution)
        raise InputError(f"There is no Pareto front to draw. {progress.warnings[-1]}")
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
    chosen = described(study, formulation, replace(solution, design=designs[at_knee], deciding=None))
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
