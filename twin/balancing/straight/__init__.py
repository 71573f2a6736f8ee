"""Solvers for a straight line."""
