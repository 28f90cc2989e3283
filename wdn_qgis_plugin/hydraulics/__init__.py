"""EPANET in memory, and what follows from its results."""
