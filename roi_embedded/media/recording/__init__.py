"""A recording: its outputs under supervision, its numbered files, events and commands."""
