"""Settings for the programs that run beside the twin."""
