"""NEC-2 decks in and out: text → cards → geometry and controls → an antenna, and back."""
