"""The solver for resonances, by complex rotation."""
