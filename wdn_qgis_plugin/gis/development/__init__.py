"""Drawing a development on the map, with QGIS's own editing tools."""
