"""A layout as a PDF file."""

from __future__ import annotations

import tempfile
from pathlib import Path

from qgis.core import Qgis, QgsLayoutExporter, QgsPrintLayout

from ...errors import InputError
from ...files import write_whole


def write_pdf(layout: QgsPrintLayout, path: Path) -> None:
    """Whole or not at all. Its words can be searched and copied."""
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
    settings.appendGeoreference = False  # a model without a CRS would be given a false place
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "drawing.pdf")
        if layout.atlas().enabled():
            outcome = QgsLayoutExporter.exportToPdf(layout.atlas(), str(draft), settings)[0]
        else:
            outcome = QgsLayoutExporter(layout).exportToPdf(str(draft), settings)
        if outcome != QgsLayoutExporter.ExportResult.Success:
            raise InputError(f'QGIS could not print "{layout.name()}". Check that the temporary folder has room.')
        try:
            write_whole(path, draft.read_bytes())
        except OSError:
            raise InputError(f'"{path}" cannot be written. Close it if it is open, or choose another place.') from None
