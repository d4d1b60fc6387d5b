"""A head beside the pair: a lossy sphere, and the power and SAR that each drive makes it absorb.

`drives` finds the drives, `absorption` says what each does, and `study` sets them side by side.
"""
