"""What packet ranking and intra refresh achieve on a lossy link; see docs/loss.md."""
