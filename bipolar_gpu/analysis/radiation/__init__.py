"""How states answer to light: lines, their frequencies, and polarisabilities."""
