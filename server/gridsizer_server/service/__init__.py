"""The gRPC edge: validation, handlers, limits, access, telemetry and lifecycle."""
