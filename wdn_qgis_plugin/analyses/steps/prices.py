"""Reads the prices of an algorithm."""

from __future__ import annotations

from ...economics.catalogue import Catalogue, read_catalogue, with_modern_rates
from ...economics.cost_curve import CostCurve
from ...errors import InputError
from ..job import Job


def given_catalogue(job: Job) -> Catalogue | None:
    given = job.read("CATALOGUE", read_catalogue)
    if given is not None:
        job.size_names = given.size_names
    job.has_example_prices = given is None or 1 in set(given.rows.get("example", ()))
    return given


def catalogue(job: Job) -> Catalogue:
    given = given_catalogue(job)
    if given is not None:
        return given
    example = read_catalogue(None, job.progress)
    return with_modern_rates(example) if "MODERN_RATES" in job.parameters and job["MODERN_RATES"] else example


def given_curve(job: Job) -> CostCurve | None:
    a, b = job["COST_A"], job["COST_B"]
    if (a is None) != (b is None):
        raise InputError("A cost curve needs both a and b. Fill in the other, or empty both to fit the catalogue.")
    return job.ready_made(CostCurve) if a is None else CostCurve(a, b)
