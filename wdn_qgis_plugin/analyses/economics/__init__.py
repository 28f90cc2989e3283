"""Analyses that weigh a pipe against its pumping."""
