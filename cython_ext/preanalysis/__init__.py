"""A quick first pass over a frame: its change, motion, noise and light, and scene cuts."""
