"""The Levy distance between two step laws."""

import numpy as np

from tailexp import Array, Empirical


def levy_distance(first: Empirical, second: Empirical, unit: float = 1.0) -> float:
    """inf{e : F(x - e) - e <= G(x) <= F(x + e) + e for all x}, exactly, with x counted in `unit`s.

    F and G are the distribution functions of the two laws, whose values may be infinite. The distance lies in [0, 1].
    It is the side of the largest square that fits between the two graphs with their jumps filled in. Along the
    lines x + y = t each graph's height is piecewise linear in t, so the largest gap lies at a corner.
    """
    values = np.union1d(first.values, second.values)
    # No square is wider than 1, so longer gaps can be closed up: huge and infinite values then cost no accuracy.
    with np.errstate(over="ignore"):
        places = np.concatenate([[0.0], np.cumsum(np.minimum(np.diff(values) / unit, 2.0))])

    def corners(law: Empirical) -> tuple[Array, Array]:
        """t = x + y and the height y, at the foot and the top of each jump."""
        heights = np.repeat(np.concatenate([[0.0], law.levels]), 2)[1:-1]
        return np.repeat(places[np.searchsorted(values, law.values)], 2) + heights, heights

    first_t, first_heights = corners(first)
    second_t, second_heights = corners(second)
    t = np.concatenate([first_t, second_t])
    return float(np.abs(np.interp(t, first_t, first_heights) - np.interp(t, second_t, second_heights)).max())
