"""What losing each slice of a finished frame would cost, and so its priority."""
