"""Statistics of many random trials."""
