"""Any other antenna: its deck as written beside the converged solution, and why they differ."""
