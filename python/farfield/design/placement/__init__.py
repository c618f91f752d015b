"""Moving elements and blocks: at random, or to lower the sidelobes."""
