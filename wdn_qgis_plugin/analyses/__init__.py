"""One definition of each analysis, which the dialog, the Python API, the report and the reference all follow.

Nothing here imports QGIS, and the engine is imported only inside `work`: the plugin must load without its libraries.
"""
