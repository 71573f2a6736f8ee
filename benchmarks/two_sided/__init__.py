"""Two-sided lines against the published figures, the beam search and CP-SAT."""
