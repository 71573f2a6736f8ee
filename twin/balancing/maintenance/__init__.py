"""A plan for normal running and one for maintenance, and how far apart the two must be."""
