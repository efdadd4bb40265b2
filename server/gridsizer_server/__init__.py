"""The gridsizer server: the model, the searches, the cache and the gRPC service."""
