"""Policy: the survey, shares of work and bits, QP, and packet importance."""
