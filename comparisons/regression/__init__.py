"""Regression tests: baselines, and an assertion."""
