"""Reads the prices of an algorithm."""

from __future__ import annotations

from ..wdn_qgis_plugin.economics.catalogue import Catalogue, read_catalogue
from ..wdn_qgis_plugin.economics.cost_curve import CostCurve
from ..wdn_qgis_plugin.errors import InputError
from ..wdn_qgis_plugin.gis.job import Job


def given_catalogue(job: Job) -> Catalogue | None:
    table = job.table("CATALOGUE")
    return None if table is None else read_catalogue(table, job.progress)


def catalogue(job: Job) -> Catalogue:
    return read_catalogue(job.table("CATALOGUE"), job.progress)


def given_curve(job: Job) -> CostCurve | None:
    a, b = job["COST_A"], job["COST_B"]
    if (a is None) != (b is None):
        raise InputError("A cost curve needs both a and b. Fill in the other, or empty both to fit the catalogue.")
    return None if a is None else CostCurve(a, b)
