"""Envelopes, their samples, and the check of weights against them."""
