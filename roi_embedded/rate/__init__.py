"""Bits: the buffer, the model of what a frame takes, key frames, and packet priorities."""
