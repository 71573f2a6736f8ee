"""The wire messages, and the programs that run at a station."""
