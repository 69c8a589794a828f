"""The standard and nothing else. It knows no budget."""
