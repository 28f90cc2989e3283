"""The network itself: its fields, units, settings and connections."""
