"""The policy: each macroblock's QP, complexity level and share of the work."""
