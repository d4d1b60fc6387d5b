"""The near field of any solver's currents, in free space and over any ground."""
