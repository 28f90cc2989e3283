"""The size by which a pipe is known in US customary units."""

from __future__ import annotations

from ...network.model.units import INCH_MM

_NOMINAL_IN = (1, 1.5, 2, 2.5, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 24, 30, 36, 42, 48, 54, 60)
_WIDEST_GAP = 0.07  # between a bore and its nominal size: 4 in PVC C900 DR18 has 4.26 in


def nominal_in(bore_mm: float) -> float:
    """8 for a bore of 8.04 in. A whole number of inches, or a bore far from every nominal size, stays as it is."""
    bore_in = bore_mm / INCH_MM
    nearest_in = min(_NOMINAL_IN, key=lambda size_in: abs(bore_in / size_in - 1))
    is_whole = abs(bore_in - round(bore_in)) < 0.01
    return round(bore_in, 1) if is_whole or abs(bore_in / nearest_in - 1) > _WIDEST_GAP else nearest_in
