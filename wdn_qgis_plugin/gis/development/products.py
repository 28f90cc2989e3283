"""The pipes that a new main may be given."""

from __future__ import annotations

import math
from pathlib import Path

from qgis.core import QgsProject

from ...economics.catalogue import RESOURCES, Catalogue, read_catalogue
from ...network.reading.table import Table
from ...quantities import DIAMETER, Units
from ..layers.reading import read_layer
from ..study.choices import catalogue_of, criteria_of
from ..toolbox.companions import companions
from .answers import Product


def products_for(project: QgsProject, units: Units, roughness_field: str) -> list[Product]:
    """Those of the study's catalogue. Without one, those of the plugin's catalogues that suit the units."""
    layer = catalogue_of(project) or project.mapLayer(companions().get("CATALOGUE", ""))
    sources: list[Table | Path]
    if layer is not None:
        sources = [read_layer(layer, layer.name(), project.transformContext()).table]
    else:
        names = ("c900",) if units.is_us else ("pe100", "ductile-iron")
        sources = [RESOURCES / "catalogues" / f"{name}.csv" for name in names]
    products = (each for source in sources for each in _products(read_catalogue(source), units, roughness_field))
    minimum_mm = criteria_of(project).get("MIN_DIAMETER", 0)
    return [each for each in dict.fromkeys(products) if each.diameter_mm >= minimum_mm]


def _products(catalogue: Catalogue, units: Units, roughness_field: str) -> list[Product]:
    products = []
    for name, row in zip(catalogue.products, catalogue.rows.to_dict("records")):
        material = row["material"] if isinstance(row["material"], str) else None
        if not isinstance(name, str):
            name = " ".join(filter(None, [units.amount(row["diam_mm"], DIAMETER, "g"), material]))
        roughness = row[roughness_field] if math.isfinite(row[roughness_field]) else None
        products.append(Product(name, row["diam_mm"], material, roughness))
    return products
