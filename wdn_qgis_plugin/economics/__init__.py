"""Prices, money over time, and the economic size of a pipe."""
