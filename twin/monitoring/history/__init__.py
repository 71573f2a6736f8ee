"""A copy of each journal's figures in InfluxDB, for charts over months."""
