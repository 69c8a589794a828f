"""The host's side: `Board`, and the recordings and profiling runs that it starts."""
