"""Networks as tables: fields, units, topology, checks and INP files."""
