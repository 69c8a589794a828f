"""Gives Python the operations of meter.pxd."""
