"""The saved format, and writes that never leave half a file."""
