"""The loops over frames and macroblocks: take a plan, analyse, write, hand on the rest."""
