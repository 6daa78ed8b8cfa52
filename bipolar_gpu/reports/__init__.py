"""Answers as people and other programs read them: a report for each kind, and its formats."""
