"""The sizes that every graded mesh keeps to, and the cutting of a stretch of wire to wanted sizes."""

import numpy as np

from nec_models.conventions import Real

# In wavelengths at refinement 1, the mesh whose values are reported.
LONGEST_SEGMENT = 0.03
TIP_SEGMENT = 0.001
GAP_SEGMENTS = 3  # In each half of a gap.
GROWTH = 0.3  # Each segment is about this much longer than the one before.
SHORTEST_IN_RADII = 2.0  # The extended kernel's limit (NEC-2 manual, part III).
PLAIN_KERNEL_RADII = 8.0  # And the plain kernel's.
LONGEST_USABLE = 0.1  # wavelengths, of a segment in NEC-2.


def nearest(value: float) -> int:
    """Round with the tie moved off one half, so that a change of units cannot flip a count."""
    return int(value + 0.5001)


def divide(positions: Real, wanted: Real, floor: float) -> list[float]:
    """Nodes after the first position up to the last, with segments near the length `wanted` at each position,
    and none under `floor`."""
    count = np.concatenate([[0], np.cumsum(2 * np.diff(positions) / (wanted[1:] + wanted[:-1]))])
    for segments in range(max(1, nearest(count[-1])), 0, -1):
        nodes = np.interp(np.arange(segments + 1) * (count[-1] / segments), count, positions)
        if np.diff(nodes).min() >= floor * (1 - 1e-6):
            break
    return [*nodes[1:-1].tolist(), float(positions[-1])]
