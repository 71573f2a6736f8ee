"""Nodes that share lines through NATS JetStream.

A node's heartbeat is its lease. A line is a stream, whose latest record names its owner. Each
record is appended only if it follows the one that its writer knows, which fences an old owner out.
"""
