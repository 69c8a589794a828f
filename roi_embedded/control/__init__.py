"""The loops that turn time, bitrate and battery into a plan for each frame."""
