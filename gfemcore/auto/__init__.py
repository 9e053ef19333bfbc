"""The automatic solver: a mesh that travels with the flow, enriched at the fronts that it finds."""
