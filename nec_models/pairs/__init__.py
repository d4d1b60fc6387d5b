"""The special case of parallel radiators fed side by side: their meshes, near fields and checks."""
