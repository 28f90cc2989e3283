"""Whether a network meets the design criteria as they were stated, and why not. It takes nothing from a search."""
