"""Stating a design problem, and judging one design against it."""
