"""The corrections to an energy, with one file for each term."""
