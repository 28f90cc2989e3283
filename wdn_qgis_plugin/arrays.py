"""Names for the array types in signatures."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Union

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    FloatArray = NDArray[np.floating[Any]]
    IntArray = NDArray[np.integer[Any]]
    BoolArray = NDArray[np.bool_]
else:  # before numpy 1.22, these cannot be subscripted
    FloatArray = IntArray = BoolArray = np.ndarray
Floats = Union[float, FloatArray]
