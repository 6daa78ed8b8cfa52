"""Frozen data: particles, systems, states, bases and results."""
