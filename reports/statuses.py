"""The command's exit statuses."""

BY_VERDICT = {"pass": 0, "fail": 1, "inconclusive": 3}
BAD_INPUT = 2
INTERRUPTED = 130
WORST_FIRST = (BAD_INPUT, 1, 3, 0)
