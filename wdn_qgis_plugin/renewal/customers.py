"""Layers of customers. A point is one customer, unless it says how many it stands for."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError
from ..network.model.fields import Field
from ..network.reading.columns import Columns
from ..network.reading.table import Table
from ..progress import Progress

CUSTOMER_REACH_M = 300.0
_COUNT = Field("customers", "Customers", aliases="connections properties households")


def customer_counts(table: Table, progress: Progress) -> FloatArray:
    columns = Columns(table, progress)
    counts = np.nan_to_num(columns.number(_COUNT), nan=1.0)
    if (counts < 0).any():
        raise InputError(
            f'{table.row_name(int(counts.argmin()))} of "{table.name}" has a negative number of customers. Correct it.'
        )
    columns.tell({_COUNT.name: _COUNT})
    return counts
