"""Prediction, residual, deblocking and the macroblock loop."""
