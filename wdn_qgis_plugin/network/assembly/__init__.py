"""From tables to a checked network, and from results back onto the tables."""
