"""Judging, for any antenna: named answers and quantities in, errors and verdicts out."""
