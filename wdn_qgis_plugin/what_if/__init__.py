"""Changing one decision of a result, and seeing what follows; and two results side by side."""
