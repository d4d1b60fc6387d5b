"""The segment lengths that every graded mesh keeps to, and the cutting of a stretch of wire into such segments.

A graded mesh has short segments in the feed gaps and at the wires' tips, and longer ones between them. The pair's
mesh and that of any other antenna share these rules.
"""

import numpy as np

from nec_models.conventions import Real

# The mesh at refinement 1, whose values are reported.
LONGEST_SEGMENT = 0.03  # wavelengths
TIP_SEGMENT = 0.001  # wavelengths
GAP_SEGMENTS = 3  # In each half of a gap.
GROWTH = 0.3  # Each segment is longer than the one before by about this fraction.

# The limits on a segment's length (NEC-2 manual, part III).
SHORTEST_IN_RADII = 2.0  # With the extended thin-wire kernel.
PLAIN_KERNEL_SHORTEST_IN_RADII = 8.0  # The shortest segment, in radii, without the extended kernel.
LONGEST_USABLE = 0.1  # wavelengths


def round_count(value: float) -> int:
    """Round a number of segments, with the tie moved off one half so that a change of units cannot flip the count."""
    return int(value + 0.5001)


def divide_stretch(positions: Real, target_lengths: Real, floor: float) -> list[float]:
    """Return the nodes that cut a stretch of wire into segments of about the target lengths.

    `positions`, (n,), sample the stretch from its start to its end, and `target_lengths`, (n,), are the lengths that
    segments should have there. No segment is shorter than `floor`, unless the whole stretch is. All are in the same
    unit. The nodes leave out the first position and include the last.
    """
    # The number of segments up to each position is the integral of ds / (target length).
    running_count = np.concatenate(
        [[0], np.cumsum(2 * np.diff(positions) / (target_lengths[1:] + target_lengths[:-1]))]
    )
    total = running_count[-1]
    # The nodes lie at equal steps of that number. Take one segment fewer until none is too short.
    for segments in range(max(1, round_count(total)), 0, -1):
        nodes = np.interp(np.arange(segments + 1) * (total / segments), running_count, positions)
        if np.diff(nodes).min() >= floor * (1 - 1e-6):
            break
    return [*nodes[1:-1].tolist(), float(positions[-1])]
