"""Sweeps over scenario keys: the plan, its rows, their storage, the workers, and the limits of validity."""
