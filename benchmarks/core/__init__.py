"""Benchmarks of the encoder itself. Run each as `python -m benchmarks.core.NAME CLIP_FOLDER`."""
