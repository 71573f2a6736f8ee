"""The engineer's workbench: plans on paper, for a dropped file or a running line."""
