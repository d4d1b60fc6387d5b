"""Reading input: units, keys, scenario files and decks."""
