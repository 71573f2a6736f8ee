"""Fuzzy inference, and the rule bases as tables."""
