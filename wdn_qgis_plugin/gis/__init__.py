"""All that speaks to QGIS, apart from the algorithms themselves."""
