"""Readers of the patterns that field solvers export."""
