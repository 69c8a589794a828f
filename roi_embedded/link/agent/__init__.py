"""The board's side: it serves one source to whichever host is on the line."""
