"""Readers of element positions."""
