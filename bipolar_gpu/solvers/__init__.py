"""The solvers: one driver for each kind of question, all over the loop in `growth.py`."""
