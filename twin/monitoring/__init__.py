"""What Prometheus scrapes, and the history that goes to InfluxDB."""
