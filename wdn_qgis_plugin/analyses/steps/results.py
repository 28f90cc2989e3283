"""Reads a result layer: what it proposes, and the network as it is and as proposed."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ...hydraulics.simulation import Run, simulate
from ...network.assembly.proposals import proposal_of, proposed
from ...network.model.designed import as_today
from ...network.model.topology import cut_off
from ...network.reading.columns import Reading
from ...network.reading.table import Table
from ...progress import Progress, Quiet
from ...renewal.inventory import read_inventory
from ...what_if.changes import Pricing
from ..job import Job
from .prices import catalogue


def pipes_of(table: Table, reading: Reading) -> pd.DataFrame:
    """A row for each feature: its proposal, and what the pipe is today."""
    facts, proposal = read_inventory(table, reading, Progress(), proposed_too=True).rows, proposal_of(table)
    return proposal.join(facts[["id", "type", "length_m", "diam_mm", "unlaid"]])


def priced_pipes(job: Job, table: Table) -> pd.DataFrame:
    """Sizes that come without a cost take the catalogue's."""
    pipes = pipes_of(table, job.reading())
    if (pipes["cost"].isna() & (pipes["action"] == "renew")).any():
        return pipes.assign(cost=Pricing(catalogue(job), None, exists=False).costs(pipes))
    return pipes


def runs_of(job: Job) -> tuple[Run, Run | None]:
    """Today's, and the design's if the pipes carry one."""
    network, pipes, duration_h = job.network(), job.required("PIPES"), job["DURATION"]
    duration_h *= network.has_day
    today = simulate(as_today(network), duration_h, Quiet(job.progress))
    today.head_m[:, cut_off(network, ~network.is_unlaid)] = np.nan
    if "d_new_mm" not in pipes.rows or job.reading().reads_design:
        return today, None
    return today, simulate(proposed(network, proposal_of(pipes), job.required("NODES")), duration_h, job.progress)


def ids_in(text: str | None) -> list[str]:
    return [name.strip() for name in re.split("[,;]", text or "") if name.strip()]
