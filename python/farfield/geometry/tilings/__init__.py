"""Aperiodic layouts of subarrays. Private: the public names are in `farfield.tilings`."""
