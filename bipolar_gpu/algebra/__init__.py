"""Reduce operators between bipolar harmonics to exact polynomials, and those to kernels' tables."""
