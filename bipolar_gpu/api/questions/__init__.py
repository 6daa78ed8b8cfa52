"""The public calls that follow from solved states. Each takes results, saved files or names."""
