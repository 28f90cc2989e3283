"""The engine of the plugin, and its QGIS adapters in `gis`."""
