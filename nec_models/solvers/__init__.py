"""One module for each outside solver. All take a `Structure` and give a `Response`."""
