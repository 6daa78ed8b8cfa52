"""How states respond to light: lines, their frequencies, and polarisabilities."""
