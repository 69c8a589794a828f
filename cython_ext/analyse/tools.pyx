"""Gives Python the tools of tools.pxd."""
