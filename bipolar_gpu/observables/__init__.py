"""The operators that can be asked of a solved state, with one file for each.

A file starts with its formula, and writes the operator's component q = 0 as it acts on a function.
Particles and distances count from 0: distance d joins the two particles other than particle d.
"""
