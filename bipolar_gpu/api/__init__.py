"""The public calls that solve: for a state, or in your own basis."""
