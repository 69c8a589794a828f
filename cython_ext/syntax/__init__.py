"""The H.264 bitstream: headers, CAVLC and CABAC."""
