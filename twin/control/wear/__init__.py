"""Machine wear from noisy readings: its level, its forecast, and whether to trust the sensor."""
