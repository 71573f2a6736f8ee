"""The U-line solver on published lines, beside CP-SAT."""
