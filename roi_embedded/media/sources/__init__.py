"""Where frames come from: files, pipes and cameras, each with a timeline."""
