"""highspy, which keeps its basis as rows are added, beside SciPy's HiGHS, on the programmes of a real search."""

from __future__ import annotations

from typing import Any
from unittest import mock

import numpy as np
from common import Results, design_problem, run, timed
from scipy import sparse
from scipy.optimize import linprog

from wdn_design.wdn_qgis_plugin.optimisation.search.highs import Programme


def _written_out(programme: Programme) -> tuple[Any, Any, Any, Any]:
    model = programme._highs.getLp()
    entries = model.a_matrix_.value_, model.a_matrix_.index_, model.a_matrix_.start_
    layout = sparse.csc_matrix if "Col" in str(model.a_matrix_.format_) else sparse.csr_matrix
    row_bounds, bounds = (
        np.column_stack([model.row_lower_, model.row_upper_]),
        np.column_stack([model.col_lower_, model.col_upper_]),
    )
    return np.array(model.col_cost_), layout(entries, shape=(model.num_row_, model.num_col_)), row_bounds, bounds


def compare() -> None:
    results, solve = Results("Programmes of", "Count", "highspy, s", "SciPy, s", "Ratio"), Programme.solve
    for name in ("hanoi", "modena", "balerma"):
        seconds: list[tuple[float, float]] = []

        def both(programme: Programme, limit_s: float, seconds: list[tuple[float, float]] = seconds) -> Any:
            values, warm = timed(lambda: solve(programme, limit_s))
            cost, matrix, row_bounds, bounds = _written_out(programme)
            signs = np.where(np.isfinite(row_bounds[:, 1]), 1.0, -1.0)
            limits = np.where(signs > 0, row_bounds[:, 1], -row_bounds[:, 0])
            seconds.append(
                (warm, timed(lambda: linprog(cost, matrix.multiply(signs[:, None]), limits, bounds=bounds))[1])
            )
            return values

        with (
            mock.patch.object(Programme, "solve", both),
            mock.patch("wdn_design.wdn_qgis_plugin.optimisation.search.tuning.THREADS_FROM_LINKS", 10**9),
        ):
            run("optimise", design_problem(name), MAX_ROUNDS=4, TIME_LIMIT=600)
        warm, cold = np.sum(seconds, axis=0)
        results.add(name, len(seconds), f"{warm:.2f}", f"{cold:.2f}", f"{warm / cold:.2f}", met=warm <= cold)
