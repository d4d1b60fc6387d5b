"""A lossy sphere beside the wires, solved exactly by spherical waves, and what it absorbs."""
