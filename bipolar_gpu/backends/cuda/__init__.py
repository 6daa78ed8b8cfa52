"""The CUDA backend, whose raw kernels are compiled and launched through CuPy."""
