"""Exact mathematics: harmonics, operators, and their reduction to plans."""
