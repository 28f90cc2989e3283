"""Analyses that plan renewal."""
