"""Sizing and simulating on validated input, and warnings about the answer. No protobuf."""
