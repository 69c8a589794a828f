"""Where frames come from (sources) and where the stream goes (sinks)."""
