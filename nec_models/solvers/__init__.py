"""The outside solvers, PyNEC and momwire, each behind one module.

Both take a `Structure` and give a `SolverResponse`, which `structure` defines. `helper_process` runs them in a
subprocess, so that a crash in one does not end the program.
"""
