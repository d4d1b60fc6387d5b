"""Near fields of any antenna, their share of an exposure limit, and the far field beside them.

Start at `field` in `near_field`. It chooses the points (`places`), samples a level map (`mapping`), searches the space
in which people stand (`people`), holds the fields against a limit (`limits`) and against the exposure calculators'
formula (`far_zone`), and puts the outcome into words (`summary` and `cautions`).
"""
