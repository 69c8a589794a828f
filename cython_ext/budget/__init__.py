"""The work meter, and how work and bits are shared among macroblocks."""
