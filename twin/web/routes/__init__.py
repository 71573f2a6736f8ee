"""The routes. They run on the event loop, which is the only place that touches a line's state."""
