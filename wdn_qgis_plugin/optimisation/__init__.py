"""The design problem and the methods that search it."""
