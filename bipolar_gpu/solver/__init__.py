"""Eigenpairs, basis growth and error estimates, on any backend."""
