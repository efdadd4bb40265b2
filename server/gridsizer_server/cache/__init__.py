"""Evaluations kept by content, on disk or in Redis."""
