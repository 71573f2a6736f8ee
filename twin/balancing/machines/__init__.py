"""Balancing where a task's time depends on the machine or worker at its station."""
