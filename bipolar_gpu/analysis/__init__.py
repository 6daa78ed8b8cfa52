"""What follows from a solved state."""
