"""Linear algebra in a given basis, on any backend."""
