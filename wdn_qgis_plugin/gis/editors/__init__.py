"""The editors of what is chosen once for a study."""
