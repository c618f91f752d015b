"""Files. Private: the public names are in `farfield`."""
