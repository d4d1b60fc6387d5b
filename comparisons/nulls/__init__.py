"""The dark spot in NEC: each drive, its depth, size, cost and robustness, and the best drive for a sphere."""
