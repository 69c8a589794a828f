"""Benchmarks of the motion trigger. Run each as `python -m benchmarks.motion.NAME CLIP_FOLDER`."""
