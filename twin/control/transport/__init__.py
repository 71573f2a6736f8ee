"""Brings parts to a station: by AGV where one is free, and else by hand."""
