"""Weights that keep a pattern under an envelope. Private: the public names are in `farfield`."""
