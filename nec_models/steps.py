"""Each solve announces itself here, at the level INFO, for whoever shows progress."""

import logging

STEPS = logging.getLogger("darkspot.steps")
