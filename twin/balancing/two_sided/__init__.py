"""Two-sided lines, whose facing stations work on one unit at once and wait on each other."""
