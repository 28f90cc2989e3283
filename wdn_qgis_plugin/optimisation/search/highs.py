"""A thin hold on HiGHS: a programme that grows by rows and is solved again from its last basis."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...arrays import FloatArray, IntArray
from ...errors import SetupError

try:
    import highspy
except ImportError as error:
    raise SetupError("The solver highspy is not installed. Install it for the Python that runs the plugin.") from error

_NO_ENTRIES = np.empty(0, dtype=np.int32)
# The programmes are small and many, so start-up work costs more than it saves.
_QUICK = {
    "presolve": "off",
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
}


class Programme:
    """Minimises. An option that this version of HiGHS lacks is passed over."""

    def __init__(self, *, quick: bool = True, **options: float | bool | str) -> None:
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        for name, value in {**(_QUICK if quick else {}), **options}.items():
            self._highs.setOptionValue(name, value)

    def add_columns(self, cost: FloatArray, lower: FloatArray, upper: FloatArray) -> IntArray:
        first = self._highs.getNumCol()
        self._highs.addCols(len(cost), cost, lower, upper, 0, _NO_ENTRIES, _NO_ENTRIES, np.empty(0))
        return np.arange(first, first + len(cost))

    def add_rows(self, matrix: sparse.csr_matrix | FloatArray, lower: FloatArray, upper: FloatArray) -> IntArray:
        if isinstance(matrix, np.ndarray):
            rows, columns = np.nonzero(matrix)
            starts, values = np.searchsorted(rows, np.arange(len(matrix))), matrix[rows, columns]
        else:
            starts, columns, values = matrix.indptr[:-1], matrix.indices, matrix.data
        first = self._highs.getNumRow()
        self._highs.addRows(
            len(lower), lower, upper, len(values), starts.astype(np.int32), columns.astype(np.int32), values
        )
        return np.arange(first, first + len(lower))

    def add_slacks(self, rows: IntArray, cost: float, upper: FloatArray) -> None:
        """Let each of these rows fall short, at a price."""
        count = len(rows)
        starts = np.arange(count, dtype=np.int32)
        self._highs.addCols(
            count, np.full(count, cost), np.zeros(count), upper, count, starts, rows.astype(np.int32), np.ones(count)
        )

    def make_integer(self, columns: IntArray) -> None:
        self._highs.changeColsIntegrality(len(columns), columns.astype(np.int32), np.ones(len(columns), dtype=np.uint8))

    def fix(self, column: int, value: float) -> None:
        self._highs.changeColBounds(column, value, value)

    def suggest(self, values: FloatArray) -> None:
        solution = highspy.HighsSolution()
        solution.col_value = values.tolist()
        self._highs.setSolution(solution)

    def solve(self, seconds: float) -> FloatArray | None:
        """The best values found, or None if there are none."""
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(seconds, 0.01))
        self._highs.run()
        if self._highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return None
        return np.array(self._highs.getSolution().col_value)

    @property
    def objective(self) -> float:
        return float(self._highs.getInfo().objective_function_value)

    @property
    def bound(self) -> float:
        return float(self._highs.getInfo().mip_dual_bound)

    @property
    def proven(self) -> bool:
        return bool(self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def reduced_costs(self) -> FloatArray:
        return np.array(self._highs.getSolution().col_dual)

    def row_prices(self) -> FloatArray:
        return np.array(self._highs.getSolution().row_dual)
