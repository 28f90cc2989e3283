"""SciPy's fast tree. Before SciPy 1.6, which QGIS 3.40 on macOS has, `KDTree` is a slow one with fewer options."""

from scipy import spatial

KDTree = getattr(spatial, "cKDTree", spatial.KDTree)
