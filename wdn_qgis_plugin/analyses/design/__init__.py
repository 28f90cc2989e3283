"""Analyses that make, compare and price designs."""
