"""Belief reliability: cycle time against how strongly it is believed, for uncertain task times.

A *reach* is a belief level counted in deviations above the mean. A load is linear in it.
"""
