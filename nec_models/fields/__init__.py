"""The near field of any solver's currents, in free space and over any ground.

Start at `converged_field`, which gives an antenna's field and its uncertainty. `summation` sums the field from the
currents, `sommerfeld` adds real ground's part, and `points` says where a field can be given.
"""
