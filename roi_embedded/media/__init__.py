"""Sources of frames, sinks for the stream, and the recording that drives the sinks."""
