"""Raw CUDA kernels, launched through CuPy."""
