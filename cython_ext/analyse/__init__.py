"""Choice: motion, modes and levels, within each macroblock's plan."""
