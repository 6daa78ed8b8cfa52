"""The CPU backend, whose kernels Numba compiles on an explicit vector type."""
