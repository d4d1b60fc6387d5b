"""Any wire antenna, from its description to its converged solution.

Every deck takes this path, and the modules read best in its order:

1. `description`: the `Antenna` as its owner gives it, with wires, sources, loads, lines, networks and ground.
2. `layout`: the wires are joined into the straight runs and nodes that `runs` defines. `proximity` then finds where
   runs come near each other.
3. `mesh`: each run is cut into graded segments, and the mesh is turned into a solver's structure.
4. `solution`: one solver solves the bare wires on one mesh. `circuit` applies the sources, loads, lines and networks,
   `currents` gives the current along each segment, and `far_field` the pattern.
5. `reference`: a table of rules chooses the method that gives the converged value, and the one that cross-checks it.
   `ground` says over which ground they solve.
6. `convergence`: `study_convergence` takes all these steps, and is the place to start from.

`band` carries a convergence study across a band of frequencies. `guidelines` finds the `faults` of a deck, and
`remedies` tries `changes` that mend it. `families` recognises the antennas that have an analytic model.
"""
