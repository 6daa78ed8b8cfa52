"""One driver for each question, over one growth loop."""
