"""Motion search, intra search and mode decision."""
