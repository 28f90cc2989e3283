"""Drawings and workbooks."""
