"""The matplotlib figures, each returned as a `Plot` with the table of data that it shows."""
