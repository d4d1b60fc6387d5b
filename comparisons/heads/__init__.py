"""A lossy sphere beside the pair, and what each drive does to it."""
