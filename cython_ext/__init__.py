"""The compiled core: whatever runs for each macroblock or pixel."""
