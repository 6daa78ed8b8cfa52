"""One writer for each format. Each takes any report."""
