"""Sweeps: every model compared with the converged solution over a grid of scenario keys or a deck's symbols.

`plan` says what a sweep is, and `pair_plan` and `antenna_plan` solve the points of its two kinds. `planning` chooses
between those. `runner` has `workers` solve a plan into the folder that `store` keeps. `curves` reads each source's
match off the rows, and `measurements` lays over that a trace which `analyser_files` has read.
"""
