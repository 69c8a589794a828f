"""The command line: one file a subcommand, and the pieces that they share."""
