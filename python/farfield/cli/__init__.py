"""The `farfield` command. Private."""
