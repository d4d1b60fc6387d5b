"""A lossy sphere beside the wires, solved exactly by spherical waves, and what it absorbs.

Start at `exposure`, which couples the wires to the sphere. `mie` has the sphere and its waves, `sar` maps the specific
absorption rate (SAR), and `averaging` has the cubes of tissue and the search for the peak.
"""
