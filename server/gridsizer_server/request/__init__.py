"""From messages to validated input: ranges, defaults, real time, and warnings about the input."""
