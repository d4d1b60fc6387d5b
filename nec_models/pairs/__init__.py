"""The special case of parallel radiators fed side by side, which has its own fast mesh.

`mesh` describes the wires and cuts them into segments, `solution` solves one mesh, and `reference` solves three and
checks the finest. `recognition` finds such a pair in a deck, and `decks` solves that deck as written or writes one.
"""
