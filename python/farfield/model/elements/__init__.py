"""The element patterns of `farfield.elements`."""
