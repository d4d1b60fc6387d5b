"""Any wire antenna: its description, then its layout, meshes, solutions, faults and converged reference."""
