"""An H.264 encoder that keeps to a budget of CPU time or battery."""
