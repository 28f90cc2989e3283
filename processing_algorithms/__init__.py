"""The Processing provider, and the algorithms that have no meaning outside QGIS."""
