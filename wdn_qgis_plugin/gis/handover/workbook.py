"""Tables as an Excel workbook. GDAL, which every QGIS has, writes text as text, so no cell becomes a formula."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from osgeo import ogr

from ...errors import SetupError
from ...network.model.fields import describe


def workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    driver = ogr.GetDriverByName("XLSX")
    if driver is None:
        raise SetupError("This QGIS cannot write Excel files. Skip that output, and save the layer as CSV.")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "book.xlsx")
        book = driver.CreateDataSource(str(path))
        for title, table in sheets.items():
            _fill(book.CreateLayer(title, geom_type=ogr.wkbNone), table)
        del book  # writes the file
        return path.read_bytes()


def _fill(sheet: ogr.Layer, table: pd.DataFrame) -> None:
    for name in table:
        spec, is_number = describe(str(name)), table[name].dtype.kind in "fiu"
        sheet.CreateField(ogr.FieldDefn(spec.label if spec else str(name), ogr.OFTReal if is_number else ogr.OFTString))
    for row in table.astype(object).itertuples(index=False):
        feature = ogr.Feature(sheet.GetLayerDefn())
        for place, value in enumerate(row):
            if pd.notna(value):
                feature.SetField(place, value if isinstance(value, str) else round(float(value), 3))
        sheet.CreateFeature(feature)
