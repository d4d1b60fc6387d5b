"""The user's input: scenario files, NEC decks and keys, read into a `Scenario` or an `AntennaScenario`.

Start at `load` in `loading`. `keys` and `tissue` read and check the values, `deck_keys` finds the keys in a deck's
comments, and `deck_scenarios` decides whether a deck is the paper's pair or any other antenna.
"""
