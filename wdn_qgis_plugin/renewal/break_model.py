"""A count model of breaks: Poisson in each pipe and year, with effects that borrow from each other.

    log(expected breaks) = log(length x years) + size + length + growth x age + material + vintage + batch + year

Each group of effects is drawn from a normal distribution whose spread is fitted, so a small group stays near the
larger one that it belongs to. On top of that each pipe has its own gamma factor, which its history reveals.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import minimize, minimize_scalar
from scipy.special import gammaln

from ..arrays import FloatArray
from ..economics.catalogue import material_key
from ..network.reading.values import typical_where_unknown
from .records import History

_FIXED_SPREAD = {"level": 10.0, "size": 1.0, "length": 0.3, "growth": 0.3}
_FIRST_SPREAD = {"material": 1.0, "material growth": 0.1, "size class": 0.3, "vintage": 0.3, "batch": 0.3, "year": 0.2}
_MOST_GROWTH = 0.15
_YEARS_FOR_SWING = 8


@dataclass(frozen=True, eq=False)
class BreakRates:
    """For each pipe, in an ordinary year just after the history."""

    rate_km_yr: FloatArray
    growth: FloatArray  # a year, as a fraction
    shape: float  # of the pipes' own factors: the smaller, the more alike pipes differ
    memory: float  # the weight that a year of history keeps after one more year
    swing: float  # of all breaks from year to year, beyond chance, as a share


def fit_rates(pipes: pd.DataFrame, history: History) -> BreakRates:
    design = _Design(pipes, history)
    effects, shape = _fit(design)
    expected = design.expected(effects)
    # A long or fragile pipe is many weak spots, which average out. Its own factor lies closer to 1.
    bulk = np.sqrt(
        np.maximum(expected.mean(axis=1), 1e-6) / np.average(expected.mean(axis=1), weights=expected.sum(axis=1))
    )
    typical_shape, memory = _fit_memory(history.breaks, expected, bulk, shape)
    own_shape = typical_shape * bulk
    weights = memory ** np.arange(len(history.years))[::-1]
    factor = (own_shape + history.breaks @ weights) / (own_shape + expected @ weights)
    growth = design.growing @ effects / 10
    ordinary = np.exp(effects[design.blocks["year"]]).mean()
    rate = np.exp(design.steady @ effects + growth * design.age_yr[:, -1].clip(0) + growth) * ordinary * factor
    totals, trend = history.breaks.sum(axis=0), expected.sum(axis=0) / np.exp(effects[design.blocks["year"]]) * ordinary
    swing = (
        float(np.sqrt(max(((totals - trend) ** 2 - trend).sum() / (trend**2).sum(), 0)))
        if len(totals) >= _YEARS_FOR_SWING
        else np.nan
    )
    return BreakRates(rate, np.clip(growth, 0, _MOST_GROWTH), typical_shape, memory, swing)


class _Design:
    """`steady` holds what is fixed for a pipe, and `growing` what multiplies its age in decades."""

    def __init__(self, pipes: pd.DataFrame, history: History) -> None:
        material = pipes["material"].map(material_key)
        built = typical_where_unknown(
            pipes["built"].fillna(pipes["built"].groupby(material).transform("median")), history.years[0] - 30
        )
        known = pipes["built"].notna()
        size = np.log(typical_where_unknown(pipes["diam_mm"], 150))
        self.length_km = pipes["length_m"].fillna(0).to_numpy() / 1000
        length = np.log(np.maximum(self.length_km, 0.001))
        self.breaks, self.exposure = history.breaks, history.in_place * self.length_km[:, None]
        self.age_yr = history.years + 0.5 - built[:, None]
        steady = {
            "level": np.ones((len(pipes), 1)),
            "size": (size - size.mean())[:, None],
            "length": (length - length.mean())[:, None],
            "material": _groups(material),
            "size class": _groups(material, pipes["diam_mm"].round(-1)),
            "vintage": _vintages(material, built),
            "batch": _groups(material, np.where(known, built // 1, 0)),
        }
        growing = {"growth": steady["level"], "material growth": steady["material"]}
        widths = {name: block.shape[1] for name, block in {**steady, **growing}.items()} | {"year": len(history.years)}
        ends = np.cumsum(list(widths.values()))
        self.blocks = {name: slice(end - width, end) for (name, width), end in zip(widths.items(), ends)}
        self.size = int(ends[-1])
        self.steady, self.growing = (
            sparse.hstack(
                [sparse.csr_matrix(used.get(name, (len(pipes), width))) for name, width in widths.items()], "csr"
            )
            for used in (steady, growing)
        )

    def logs(self, effects: FloatArray) -> FloatArray:
        return (
            (self.steady @ effects)[:, None]
            + (self.growing @ effects)[:, None] * self.age_yr / 10
            + effects[self.blocks["year"]]
        )

    def expected(self, effects: FloatArray) -> FloatArray:
        return self.exposure * np.exp(np.minimum(self.logs(effects), 30))

    def totals(self, values: FloatArray) -> sparse.csr_matrix:
        """For each pipe, the sum over its years of `values` times the model's columns."""
        by_year = sparse.hstack(
            [sparse.csr_matrix((len(values), self.blocks["year"].start)), sparse.csr_matrix(values)]
        )
        return (
            sparse.diags(values.sum(axis=1)) @ self.steady
            + sparse.diags((values * self.age_yr).sum(axis=1) / 10) @ self.growing
            + by_year
        )

    def information(self, weights: FloatArray) -> FloatArray:
        """The sum over pipes and years of `weights` times each pair of columns."""
        matrix = (
            self.steady.T @ self.totals(weights) + self.growing.T @ self.totals(weights * self.age_yr / 10)
        ).toarray()
        year = self.blocks["year"]
        matrix[year, :] = matrix[:, year].T
        matrix[year, year] = np.diag(weights.sum(axis=0))
        return np.asarray(matrix)


def _groups(*keys: object) -> sparse.csr_matrix:
    codes = pd.DataFrame(dict(enumerate(keys))).fillna(-1).groupby(list(range(len(keys)))).ngroup().to_numpy()
    return sparse.coo_matrix((np.ones(len(codes)), (np.arange(len(codes)), codes))).tocsr()


def _vintages(material: pd.Series, built: FloatArray) -> sparse.csr_matrix:
    """For each material, a smooth curve over the year laid: overlapping bells, five years apart."""
    centres = np.round(built / 5).astype(int)[:, None] + np.arange(-3, 4)
    weights = np.exp(-((centres - built[:, None] / 5) ** 2) / 2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    columns = pd.factorize((1000 * pd.factorize(material)[0][:, None] + centres).ravel())[0]
    return sparse.coo_matrix((weights.ravel(), (np.repeat(np.arange(len(built)), 7), columns))).tocsr()


def _log_chance(count: FloatArray, expected: FloatArray, shape: FloatArray | float, rate: FloatArray | float) -> float:
    """Of negative binomial counts, less the terms that the gamma's parameters do not touch."""
    return float(
        np.sum(
            gammaln(shape + count) - gammaln(shape) + shape * np.log(rate) - (shape + count) * np.log(rate + expected)
        )
    )


def _fit(design: _Design) -> tuple[FloatArray, float]:
    """Newton steps on the effects, in turn with the spreads and the gamma's shape (empirical Bayes)."""
    spreads, shape, counts = {**_FIXED_SPREAD, **_FIRST_SPREAD}, 1.0, design.breaks.sum(axis=1)
    effects, precision = np.zeros(design.size), np.zeros(design.size)
    effects[design.blocks["level"]] = np.log(counts.sum() / design.exposure.sum())

    def fitness(trial: FloatArray) -> float:
        chance = _log_chance(counts, design.expected(trial).sum(axis=1), shape, shape)
        return chance + float((design.breaks * design.logs(trial)).sum() - precision @ trial**2 / 2)

    for _ in range(40):
        for name, block in design.blocks.items():
            precision[block] = spreads[name] ** -2
        expected = design.expected(effects)
        totals, by_pipe = expected.sum(axis=1), design.totals(expected)
        factor = (shape + counts) / (shape + totals)
        gradient = np.ravel(design.totals(design.breaks - factor[:, None] * expected).sum(axis=0)) - precision * effects
        shared = (by_pipe.T @ sparse.diags(factor / (shape + totals)) @ by_pipe).toarray()
        covariance = np.linalg.inv(design.information(factor[:, None] * expected) - shared + np.diag(precision))
        step, before = covariance @ gradient, fitness(effects)
        while fitness(effects + step) < before and np.abs(step).max() > 1e-6:
            step /= 2
        effects = effects + step
        for name, first in _FIRST_SPREAD.items():  # two imagined effects of the first spread steady a small group
            block = design.blocks[name]
            freedom = (1 - np.diag(covariance)[block] * precision[block]).sum()
            spreads[name] = float(np.sqrt(((effects[block] ** 2).sum() + 2 * first**2) / (freedom + 2)))
        totals = design.expected(effects).sum(axis=1)
        shape = float(
            np.exp(
                minimize_scalar(
                    lambda k, m=totals: k**2 / 18 - _log_chance(counts, m, np.exp(k), np.exp(k)),
                    bounds=(-4, 6),
                    method="bounded",
                ).x
            )
        )
        if np.abs(step).max() < 2e-3:
            break
    return effects, shape


def _fit_memory(breaks: FloatArray, expected: FloatArray, bulk: FloatArray, shape: float) -> tuple[float, float]:
    """The shape, and the fading of old years, that best foretell each year from the ones before it."""

    def surprise(point: FloatArray) -> float:
        own_shape, memory = np.exp(point[0]) * bulk, point[1]
        seen, due, total = np.zeros(len(breaks)), np.zeros(len(breaks)), 0.0
        for count, mean in zip(breaks.T, expected.T):
            total += _log_chance(count, mean, own_shape + seen, own_shape + due)
            seen, due = memory * seen + count, memory * due + mean
        return float(point[0] ** 2 / 18 + 10 * (1 - memory) ** 2 - total)

    found = minimize(
        surprise, [np.log(shape), 0.95], method="L-BFGS-B", bounds=[(-4, 6), (0.5, 1)], options={"eps": 1e-5}
    ).x
    return float(np.exp(found[0])), float(found[1])
