"""Many solves from one job file."""
