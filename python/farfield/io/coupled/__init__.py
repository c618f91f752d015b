"""Coupled arrays, from solvers' exports and from S-matrices."""
