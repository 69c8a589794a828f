"""Where the stream goes: files, containers, RTP and streaming servers."""
