"""Text as people type it, turned into the model."""
