"""The gRPC edge: lifecycle, handlers, access, admission, telemetry and encoding of answers."""
