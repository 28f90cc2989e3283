"""From raw GIS layers to a model, and the checks that tell what is wrong with one."""
