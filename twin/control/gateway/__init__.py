"""Turns what a plant's gateways send into the line's events."""
