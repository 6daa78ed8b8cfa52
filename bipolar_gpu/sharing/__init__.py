"""Spread tasks over the cores and cards of this computer, or over the workers of a cluster."""
