"""Names for the array types in signatures."""

from __future__ import annotations

from typing import Any, Union

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]
Floats = Union[float, FloatArray]
