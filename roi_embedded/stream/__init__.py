"""What a stream says once in a while: its level, its parameter sets, its recovery points."""
