"""Recording on motion: the trigger, the idling between events, and the lead-in."""
