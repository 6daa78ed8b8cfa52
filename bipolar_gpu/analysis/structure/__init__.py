"""What one state is like: its expectation values, its wave function and its distributions."""
