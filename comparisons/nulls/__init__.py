"""Dark spots: the drives that cancel the field at a place, with their depth, size, cost and tolerance of errors.

The `pair_` modules study a pair's own compensation point in NEC, and the `point_` modules any place beside any antenna.
Both build on `excitation` and `optimisation`, as the head does. `plot_data` samples either study for its figures.
"""
