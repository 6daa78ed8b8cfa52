"""Numba kernels on explicit vector types."""
