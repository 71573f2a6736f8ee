"""Seeded runs in which messages are lost, workers leave, tools are late and AGVs fail."""
