"""Bounds that are proved in ball arithmetic, without the plans or the kernels."""
