"""Talking to an MQTT broker, running the embedded one, and writing the settings for either."""
