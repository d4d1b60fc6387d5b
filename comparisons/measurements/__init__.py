"""An analyser's sweep: its file, the cable before the feed, and its distance from our curve."""
