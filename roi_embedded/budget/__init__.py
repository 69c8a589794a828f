"""The budget controller: what each frame may spend, what is owed, and why a frame is repeated."""
