"""A plant's event log: what its stations did, and what the twin would have advised."""
