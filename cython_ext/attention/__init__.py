"""The pixel and macroblock loops of the detectors."""
