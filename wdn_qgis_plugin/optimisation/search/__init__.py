"""The methods that search a problem for its cheapest design."""
