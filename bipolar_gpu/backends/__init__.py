"""Run the kernels on the CPU or a CUDA card behind one interface, and choose between them."""
