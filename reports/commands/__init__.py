"""The subcommands of `darkspot`, with one module for each.

All of them are imported for `--help`, so each imports what is heavy only when it runs, and after it has started the
solvers' helper process. A command's docstring is its help text.
"""
