"""The standard of service: what a network gives today, what a proposal must keep, and whether it does."""
