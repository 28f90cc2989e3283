"""The search for problems with too many fires or hours to put into one linear programme.

Each limit becomes one row of `Margins`. Sizes are chosen on those rows, EPANET judges them, and the rows are renewed.
"""
