"""A fault simulator for the recording, after SQLite's. docs/recording.md says what it covers."""
