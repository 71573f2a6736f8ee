"""The service as a plant runs it: real processes, brokers and faults, all on loopback."""
