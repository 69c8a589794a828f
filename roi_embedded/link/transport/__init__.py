"""Carries messages whole and in order over a line that damages bytes. It knows no video."""
