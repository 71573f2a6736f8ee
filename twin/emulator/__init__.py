"""A physical line in simulated time. Only its messages reach the controller."""
