"""Benchmarks; run them from a checkout with `python -m bench`."""
