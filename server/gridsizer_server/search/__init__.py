"""Searches over a lattice of designs. They see the model only as an evaluator."""
