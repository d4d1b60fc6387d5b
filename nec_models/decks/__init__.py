"""NEC-2 decks in and out: text → cards → wires and controls → a recognised pair."""
