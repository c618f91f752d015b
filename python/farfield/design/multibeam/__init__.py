"""Analog-digital multibeam arrays. Private: the public names are in `farfield.multibeam`."""
