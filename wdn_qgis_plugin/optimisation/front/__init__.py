"""The search for designs that trade cost against resilience."""
