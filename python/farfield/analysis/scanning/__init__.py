"""An array's figures over its beams and its band."""
