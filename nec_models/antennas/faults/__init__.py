"""What is amiss in an antenna as written, and where."""
