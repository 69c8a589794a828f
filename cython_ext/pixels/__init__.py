"""Pixel formats, and their conversion to I420."""
