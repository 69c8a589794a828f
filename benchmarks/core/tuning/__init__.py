"""Fits the tuned constants, and measures what each heuristic earns."""
