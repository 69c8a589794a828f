"""Pixel kernels in C, behind one table."""
