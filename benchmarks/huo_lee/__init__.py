"""Huo and Lee's experiments, run on the twin and its emulator."""
