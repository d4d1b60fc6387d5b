"""NEC-2 decks, read and written.

Reading runs from the text through `cards` (with `expressions` and `comments`), `geometry` and `program` to an antenna
in `reader`. `writer` turns an antenna back into cards. `converged_deck` chooses the antenna to export, for which
`tapers` and `equivalents` replace elements of stepped radius by uniform ones.
"""
