"""Judges that use plain EPANET, and no code of the plugin."""
