"""Works on a network that exists: what fails without them, and what each of them cures."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..arrays import IntArray
from ..economics.catalogue import Catalogue
from ..errors import counted, listed
from ..network.model.designed import LEFT_OUT
from ..network.model.network import Network
from ..network.model.topology import components
from ..progress import Progress
from ..service.design_loadings import KEPT_FIRE
from ..service.fire_flow import available_lps
from ..verdict.checks import KEPT_RESIDUAL, RESIDUAL, miss_table
from .design import Design, described
from .problem.brief import Brief
from .problem.definition import Problem
from .problem.paired_mains import with_paired_mains
from .search.deadline import Deadline
from .search.settings import Search
from .study import DesignStudy
from .town.assessment import Assessor
from .town.margins import FIRE, GUARD, TANK, VELOCITY
from .town.tuning import QUICK_DOUBT

_AFTER_PASSES = 3.5  # over every fire: the confirmation, what fails today, the cures, and each hydrant's new flow
_CURED_M = 0.05  # a work that gives a limit less than this is not why it holds
_LEAST_S = 1.0  # for finding the cures


@dataclass(frozen=True, eq=False)
class Reinforcement:
    design: Design
    failing: pd.DataFrame  # the limits that break without any work: loading, limit, id, miss, unit
    unconnected: list[str]  # junctions with demand that only new mains reach
    works: pd.DataFrame  # work, action, laid_mm, length_m, cost, pipes, cures
    hydrants: pd.DataFrame  # node, need_lps, av_old_lps, avail_lps


def reinforce(
    network: Network, catalogue: Catalogue, brief: Brief, search: Search, progress: Progress
) -> Reinforcement:
    study = DesignStudy(network, catalogue, replace(brief, existing=True), None, search.time_limit_s, progress)
    study.passes_after = _AFTER_PASSES
    formulation, solution = study.solved(study.search(search, study.limits), progress)
    design, problem = described(study, formulation, solution), formulation.problem
    today, place = study.today, study.loadings.node_place
    # An existing fire flow holds by its making unless demand grows, and a fire beyond a new main has no water.
    asked = [each for each in study.loadings.stated if each.fire_node is None or today.reached[place[each.fire_node]]]
    asked += [each for each in problem.loadings if each.group == KEPT_FIRE and brief.growth != 1]
    failing = miss_table(study.judge.measurer(today.network).checks(asked), excused_too=True)
    work = _works(network, design.links)
    hydrants = _hydrants(study, design)
    nodes = design.nodes.join(hydrants.drop(columns="node"))
    return Reinforcement(
        design=replace(design, links=design.links.assign(work=np.where(work > 0, work, np.nan)), nodes=nodes),
        failing=failing,
        unconnected=list(network.nodes["id"][~today.reached & network.has_demand]),
        works=_work_table(study, with_paired_mains(problem), problem, design, work, failing),
        hydrants=hydrants,
    )


def _laid_mm(links: pd.DataFrame) -> pd.Series:
    return links["d_par_mm"].fillna(links["d_new_mm"]) if "d_par_mm" in links else links["d_new_mm"]


def _works(network: Network, links: pd.DataFrame) -> IntArray:
    """A number for each link, shared by those that touch and get the same work; the dearest is 1, and no work 0."""
    busy = np.flatnonzero(links["action"].notna() & ~links["action"].isin(["keep", LEFT_OUT]))
    kind = pd.factorize(links["action"].map(str) + _laid_mm(links).map(str))[0][busy]
    ends = pd.factorize(
        np.append(network.start[busy], network.end[busy]) * (len(busy) + len(links)) + np.tile(kind, 2)
    )[0]
    part = components(2 * len(busy), ends[: len(busy)], ends[len(busy) :])[ends[: len(busy)]]
    costs = links["cost"].iloc[busy].groupby(part).sum()
    work = np.zeros(len(links), dtype=int)
    work[busy] = costs.rank(method="first", ascending=False).astype(int).reindex(part)
    return work


def _work_table(
    study: DesignStudy, paired: Problem, problem: Problem, design: Design, work: IntArray, failing: pd.DataFrame
) -> pd.DataFrame:
    network, links = study.network, design.links.assign(laid_mm=_laid_mm(design.links))
    cures, rows = _Cures(study, paired, design.solution.design, failing) if work.any() else None, []
    for number in range(1, work.max() + 1):
        own = np.flatnonzero(work == number)
        decisions = problem.options.owner[np.isin(problem.options.link, own)]
        first, texts = links.iloc[own[0]], cures.of(decisions) if cures else []
        ends = np.union1d(network.start[own], network.end[own])
        beyond = network.nodes["id"][ends[~study.today.reached[ends]]]
        texts = [f"connects {listed(beyond, 3)}"] * bool(len(beyond)) + texts
        required = first["action"] == "new" and (network.link_values("optional")[own] != 1).all()
        cured = "; ".join(texts) or ("a new main that must be laid" if required else "no criterion on its own")
        sums = network.length_m[own].sum(), links["cost"].iloc[own].sum()
        named = listed(network.links["id"][own], 4)
        rows.append((number, first["action"], first["laid_mm"], *sums, named, cured, first.get("product")))
    table = pd.DataFrame(rows, columns=["work", "action", "laid_mm", "length_m", "cost", "pipes", "cures", "product"])
    table = table.drop(columns=[] if "product" in links else ["product"])
    return table.astype({"work": int, "laid_mm": float, "length_m": float, "cost": float})


class _Cures:
    """What the design's linearised limits say would break again without one work."""

    def __init__(self, study: DesignStudy, problem: Problem, design: IntArray, failing: pd.DataFrame) -> None:
        assessor, self._problem = Assessor(problem), problem
        self._resistance, deadline = assessor.resistance(design), Deadline(max(study.left_s, _LEAST_S))
        trial = assessor.of_design(design)
        point = assessor.with_fires(trial, self._resistance, deadline, QUICK_DOUBT)
        self._margins = (point or assessor.without_fires(trial, self._resistance)).margins
        self._idle = assessor.resistance(problem.options.cost.argmin(axis=1))
        self._failing = set(zip(failing["loading"], failing["id"]))

    def of(self, decisions: IntArray) -> list[str]:
        margins, network, resistance = self._margins, self._problem.network, self._resistance.copy()
        resistance[decisions] = self._idle[decisions]
        without_m, with_m = margins.at(resistance), margins.at(self._resistance)
        rows = np.flatnonzero(
            (without_m < 0)
            & (margins.kind != GUARD)
            & (with_m - without_m > min(_CURED_M, (with_m - without_m).max(initial=0) / 2))
        )
        found: dict[tuple[bool, str], list[str]] = {}
        for row in rows[np.argsort(without_m[rows])]:
            kind, loading = margins.kind[row], self._problem.loadings[margins.loading[row]]
            noun, table = ("pipe", network.links) if kind == VELOCITY else ("node", network.nodes)
            name = table["id"][margins.place[row]]
            limit = {VELOCITY: "velocity", TANK: "tank level", FIRE: "fire flow"}.get(
                kind, "fire flow" if loading.fire_node else "pressure"
            )
            found.setdefault(((loading.name, f"{noun} {name}") in self._failing, limit), []).append(
                loading.fire_node or name
            )
        cured = {limit: names for (fails, limit), names in found.items() if fails}
        verb, chosen = ("", cured) if cured else ("keeps ", {limit: names for (_, limit), names in found.items()})
        return [f"{verb}{limit} at {listed(dict.fromkeys(names), 3)}" for limit, names in chosen.items()]


def _hydrants(study: DesignStudy, design: Design) -> pd.DataFrame:
    """The flow of each hydrant that has a limit, before and after the works and the growth, up to what is asked."""
    criteria, today, loadings = study.criteria, study.today, study.loadings
    checks = (each for each in design.service.outcome.checks if each.criterion in (RESIDUAL, KEPT_RESIDUAL))
    fires = [fire for each in checks for fire in each.loadings]
    needs_lps = pd.Series(
        [each.fire_lps for each in fires], [loadings.node_place[each.fire_node] for each in fires], float
    )
    needs_lps = needs_lps.groupby(level=0).max()
    nodes = needs_lps.index.to_numpy(dtype=int)
    table = pd.DataFrame({"node": study.network.nodes["id"][nodes], "need_lps": needs_lps.to_numpy()})
    if study.left_s + 2 * _LEAST_S < 2 * len(nodes) * (today.fire_s if len(nodes) else 0):
        study.progress.note(f'There was no time to list the flow at {counted(len(nodes), "hydrant")}. Run "Fire flow".')
        table, nodes = table.iloc[:0], nodes[:0]
    most, state = np.maximum(table["need_lps"].to_numpy(), criteria.keep_fire_lps), loadings.fire_state
    before, after = (
        available_lps(network, nodes, most, criteria.fire_pressure_m, each) if len(nodes) else np.empty(0)
        for network, each in ((today.network, state.at_existing_demand), (design.service.network, state))
    )
    return table.assign(av_old_lps=before * today.reached[nodes], avail_lps=after)
