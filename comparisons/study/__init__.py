"""The built-in study: the paper's claims and misprints, and the reference itself, each put to a measurement."""
