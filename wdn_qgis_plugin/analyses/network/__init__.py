"""Analyses of a network as it is."""
