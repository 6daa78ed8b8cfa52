"""The solver for bound states."""
